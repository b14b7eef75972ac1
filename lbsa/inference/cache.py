"""The user's cache of compiled programs."""

import contextlib
import hashlib
import os
from collections.abc import Callable
from pathlib import Path


def cache_folder(source: str, compiler: str) -> Path:
    """Where a program compiled by this compiler is kept."""
    from platformdirs import user_cache_path

    root = Path(os.environ.get("LBSA_CACHE") or user_cache_path("lbsa"))
    return root / _digest(f"{compiler}\n{source}")[:20]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def cached_text(compiler: str, source: str, make: Callable[[], str]) -> str:
    """What `make` gives, from the cache if that can be read and holds a whole copy."""
    file = cache_folder(source, compiler) / "program.mir"
    with contextlib.suppress(OSError, ValueError):
        digest, _, text = file.read_bytes().decode().partition("\n")
        if digest == _digest(text):
            return text
    text = make()
    with contextlib.suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(f"{_digest(text)}\n{text}".encode())
    return text

"""The official Stan compiler, from the httpstan wheel, accepts every program."""

import importlib.util
import subprocess
from pathlib import Path

import pytest

from lbsa.resources import STAN_DIR

HTTPSTAN = importlib.util.find_spec("httpstan")


@pytest.mark.skipif(HTTPSTAN is None, reason="httpstan, which holds stanc, is not installed")
@pytest.mark.parametrize("program", sorted(STAN_DIR.glob("*.stan")), ids=lambda path: path.stem)
def test_stanc_accepts(program, tmp_path):
    stanc = Path(HTTPSTAN.origin).parent / "stanc"
    command = [stanc, f"--include-paths={STAN_DIR}", f"--o={tmp_path / 'model.hpp'}", program]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert (tmp_path / "model.hpp").stat().st_size > 0

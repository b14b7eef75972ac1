"""Mocks of what differs on Windows, and a network that is cut off."""

import contextlib
import errno
import os
import socket
import subprocess
from pathlib import Path

import pytest


def pretend(patch, log):
    """Be a Windows computer with no compiler and no network, and a BridgeStan of another version.

    Whatever would fail or hang there is refused, and noted in `log` in case it is caught.
    """
    import bridgestan

    def forbid(owner, name, when=lambda *arguments: True):
        real = getattr(owner, name)

        def call(*arguments, **options):
            if not when(*arguments):
                return real(*arguments, **options)
            with Path(log).open("a") as file:
                file.write(f"{name}{arguments}\n")
            raise OSError(f"{name} is forbidden")

        patch.setattr(owner, name, call)

    patch.setattr(bridgestan.compile, "IS_WINDOWS", True)
    patch.setattr(bridgestan.model, "__version_info__", (99, 0, 0))
    forbid(bridgestan.compile, "get_bridgestan_src")
    forbid(subprocess, "run", lambda command: command[0] == "where.exe")
    forbid(socket, "getaddrinfo")
    forbid(socket.socket, "connect")
    forbid(os, "read", lambda descriptor, size: descriptor == 0)


@contextlib.contextmanager
def held_open(file, times=None):
    """Refuse, as Windows does, to remove or rename an open file or any folder around it.

    With `times`, the file is let go after that many refusals.
    """
    refusals = []

    def guarded(real):
        def call(*paths, **options):
            held = any(file.is_relative_to(Path(path).absolute()) for path in paths)
            if held and len(refusals) != times:
                refusals.append(paths)
                raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
            return real(*paths, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("rename", "replace", "unlink", "rmdir"):
            patch.setattr(os, name, guarded(getattr(os, name)))
        yield refusals

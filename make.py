"""Set lbsa up in a virtual environment and run it, on any system and with only Python.

python make.py demo     fits Clyde whiting
python make.py test     runs the tests
python make.py manual   builds the manual as site/index.html
python make.py setup    only installs, with the tools for development
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / os.environ.get("VENV", ".venv")
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
JOBS = {
    "demo": ["lbsa", "fit", "configs/clyde_whiting.toml"],
    "test": ["pytest", "-n", "2", "--dist", "worksteal", "-m", "not slow"],
    "manual": ["mkdocs", "build"],
    "setup": [],
}


def run(python: "str | Path", *module: str) -> None:
    """Run a module, and stop with its exit status if it fails."""
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    if status := subprocess.call([python, "-m", *module], cwd=ROOT, env=os.environ | threads):
        sys.exit(status)


def install(dev: bool) -> None:
    """Install the tested versions, unless that was done since they last changed."""
    changed = max((ROOT / name).stat().st_mtime for name in ("pyproject.toml", "constraints.txt"))
    marker = VENV / ("installed-dev" if dev else "installed")
    if PYTHON.exists() and marker.exists() and marker.stat().st_mtime >= changed:
        return
    print(f"Installing lbsa into {VENV}...", flush=True)
    if not (PYTHON.exists() and any(VENV.glob("installed*"))):  # a first try may have broken off
        run(sys.executable, "venv", str(VENV))
    project = ".[dev]" if dev else "."
    run(PYTHON, "pip", "install", "--quiet", "--constraint", "constraints.txt", "-e", project)
    marker.touch()
    (VENV / "installed").touch()


def main() -> None:
    """Do the job that the command line names."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("job", choices=JOBS)
    job = parser.parse_args().job
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"lbsa needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    install(dev=job != "demo")
    if JOBS[job]:
        run(PYTHON, *JOBS[job])


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)

"""Use an installed lbsa briefly, in the current folder, so that each dependency does some work."""

import subprocess
import sys
import warnings
from importlib.metadata import version
from pathlib import Path

import pandas as pd

import lbsa

# Too little to converge. The tests judge the estimates, and this only that all the parts run.
BRIEF = {
    "stock.years": [2007, 2012],
    "stock.class_width_cm": 3,
    "stock.length_range_cm": [7, 45],
    "survey.likelihood": "robust_observed",
    "growth.form": "constant",
    "sampler.chains": 2,
    "sampler.min_draws": 30,
    "sampler.max_draws": 30,
}


def command(*arguments: str) -> str:
    """Run the installed command, and return what it printed."""
    program = Path(sys.executable).with_name("lbsa")
    return subprocess.check_output([program, *arguments], text=True)


assert Path(lbsa.__file__).is_relative_to(sys.prefix), "this is not the installed lbsa"
assert "--out" in command("fit", "--help")
command("init", "my stock", "--example", "via_whiting")

# As a French spreadsheet saves it, which is not in UTF-8.
catch = Path("my stock/data/via_whiting/catch.csv")
table = pd.read_csv(catch).assign(note="débarqué à l'été")
table.to_csv(catch, sep=";", decimal=",", index=False, encoding="cp1252")
assert "Ready to fit" in command("check", "my stock/via_whiting.toml")

warnings.filterwarnings("ignore", category=lbsa.LbsaWarning)
warnings.filterwarnings("error", "The draws and tables are saved")
run = lbsa.fit("my stock/via_whiting.toml", "run", settings=BRIEF, progress=False, report=False)
assert lbsa.advise(run, allow_unconverged=True).summary["catch_t"] >= 0
assert "image/svg" in (run.path / "report.html").read_text(encoding="utf-8")
assert run.plot("ssb")._repr_png_() and "<table" in run._repr_html_()
assert Path(lbsa.__file__).with_name("py.typed").is_file()
names = ("bridgestan", "numpy", "scipy", "pandas", "xarray", "h5py", "matplotlib", "typer")
print("Fitted and advised with", ", ".join(f"{name} {version(name)}" for name in names))

"""Where the Stan programs and the examples are, in a checkout or an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

STAN_DIR = _ROOT / "stan"
CONFIG_DIR = _ROOT / "configs"
DATA_DIR = _ROOT / "data"

"""The share of a gradient's time that is arithmetic, for speed.py.

The engine lists the operations of a program. Each is priced at NumPy's speed on arrays in the
cache, with its derivative. Moving values about and dispatching operations are priced at nothing.
"""

import argparse
import json
import os
import pickle
import subprocess
import sys
import timeit
from collections import Counter

import numpy as np
from scipy import special
from speed_baseline import milliseconds, tuned

ONE_GRADIENT = (
    "import pickle, sys; from lbsa.inference.embedded import Density; "
    "source, data, point = pickle.load(sys.stdin.buffer); Density(source, data)(point)"
)
MOVES = ("SLICE", "INDEX", "GATHER", "CONCAT", "REP_", "TRANSPOSE")
PRODUCTS = ("GEMM", "MATVEC")
SPECIAL = {
    "ERFC": (special.erfc, np.exp),
    "LGAMMA": (special.gammaln, special.digamma),
    "LOG1P_EXP": (np.exp, np.log1p, np.reciprocal),
    "LOG": (np.log, np.reciprocal),
    "EXP": (np.exp, np.square),
    "SQRT": (np.sqrt, np.reciprocal),
    "DIV": (np.reciprocal, np.square, np.square),
}
"""By part of an operation's name. Any other is priced as three multiplications."""


def _operations(density, point: np.ndarray) -> list[dict]:
    done = subprocess.run(
        [sys.executable, "-c", ONE_GRADIENT],
        input=pickle.dumps((density.source, density.data, point)),
        env=os.environ | {"STANLI_EXECUTION_REPORT": "1"},
        capture_output=True,
        check=True,
    )
    lines = (done.stdout + done.stderr).splitlines()
    return next(json.loads(x) for x in lines if b"execution_manifest" in x)["log_prob"][
        "operations"
    ]


def _least_ms(operations: list[dict]) -> Counter:
    x, out = np.random.default_rng(0).uniform(0.1, 3, (2, 2048))

    def ms(work, count: int) -> float:
        return 1000 * min(timeit.repeat(work, number=100, repeat=5)) / 100 / count

    functions = {f for own in SPECIAL.values() for f in own}
    each = {f: ms(lambda f=f: f(x, out=out), len(x)) for f in functions}
    square = x[:1600].reshape(40, 40)
    term, found = ms(lambda: square @ square, 40**3), Counter()
    for operation in operations:
        name, size = operation["operation"], operation["output_elements"]
        if any(part in name for part in PRODUCTS):
            terms = np.sqrt(size * np.prod(operation["input_elements"], dtype=float))
            found["matrix products"] += 3 * terms * term
        elif own := next((own for part, own in SPECIAL.items() if part in name), None):
            found["special functions"] += size * sum(each[f] for f in own)
        elif not any(part in name for part in MOVES):
            found["sums and products"] += 3 * size * each[np.square]
    return found


def arithmetic(options: argparse.Namespace) -> None:
    """The least time that a gradient's arithmetic could take, over the time that it does take."""
    for example in ("via_whiting_recommended", "via_whiting", "via_cod"):
        density, point = tuned(example, options)
        operations = _operations(density, point)
        least, taken = _least_ms(operations), milliseconds([(density, point)])[0]
        parts = ", ".join(f"{name} {x / taken:.0%}" for name, x in least.items())
        print(
            f"{example}: {len(operations)} operations in {taken:.2f} ms, of which arithmetic is "
            f"{least.total() / taken:.0%} ({parts})"
        )

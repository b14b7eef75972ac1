"""Whether the printed length likelihood prefers a stock whose recruits all have one length.

    python benchmarks/printed_modes.py

For each example, with Hunter's likelihood as printed, it climbs from the usual start, and then from
starts that put nearly all recruits in one class. The variances are held, as in every search for a
mode. It takes about a minute.
"""

import numpy as np
from scipy.optimize import brentq
from speed_fits import EXAMPLES

import lbsa
from lbsa.assessment.parameters import lay_out
from lbsa.assessment.problem import assessment_problem
from lbsa.assessment.stock import read_stock
from lbsa.inference.mode import Mode, climb, covariance_at, curvature
from lbsa.inference.target import Target
from lbsa.inputs.config import with_settings
from lbsa.resources import CONFIG_DIR


def summit(target: Target, point) -> Mode:
    """Climb in stages, with the growth bands following."""
    rng = np.random.default_rng(0)
    for stage in range(4):
        target.fit_to(point + 0.1 * rng.standard_normal((8, len(point))))
        root = None
        if stage:
            covariance = covariance_at(curvature(target.density, point), target.held)
            root = np.linalg.cholesky(covariance)[:, ~target.held]
        found = climb(target.density, point, ~target.held, root, 150)
        point = found.point
    return found


def compare(example: str) -> None:
    config = lbsa.read_config(CONFIG_DIR / f"{example}.toml")
    stock = read_stock(with_settings(config, {"survey.likelihood": "robust_predicted"}))
    parameters = lay_out(stock)
    target = Target(assessment_problem(stock, parameters))
    target.level = 1

    def value(point, name):
        row = [row.name for row in parameters.rows].index(name)
        return float(target.density.constrain(point, transformed=True)["value"][row])

    def moved(point, name, wanted):
        axis = np.array([row.name for row in parameters.sampled]) == name
        axis = np.pad(axis, (0, len(point) - len(axis)))
        return point + axis * brentq(lambda t: value(point + t * axis, name) - wanted, -20, 20)

    def show(start: str, mode: Mode) -> None:
        length, sd = (value(mode.point, f"recruit_length{end}") for end in ("", "_sd"))
        gain = mode.log_density - usual.log_density
        print(f"{example}, from {start}: {gain:+.0f}, recruits of {length:.1f} cm, s.d. {sd:.3f}")

    usual = summit(target, target.density.unconstrain(target.problem.start))
    show("the usual start", usual)
    narrow = moved(moved(usual.point, "recruit_length_sd", 0.007), "survey_small", 0.0025)
    for length in np.floor(value(usual.point, "recruit_length")) + np.array([-1.5, 0.5, 2.5, 4.5]):
        show(f"{length} cm", summit(target, moved(narrow, "recruit_length", length)))


if __name__ == "__main__":
    for name in EXAMPLES:
        compare(name)

"""nutpie's sampler on via_whiting, for speed.py. It needs `pip install nutpie`.

nutpie gets every help that our sampler has: the same program with its shortcuts, starts around the
mode, and in two arms coordinates whitened by the Hessian there. Its gradients come through the
embedded engine's BridgeStan interface.
"""

import argparse
import importlib.util

import numpy as np
import stanli
from speed_baseline import whiting

from lbsa.assessment.problem import assessment_problem
from lbsa.inference.convergence import MIN_ESS
from lbsa.inference.mixing import rhat_and_ess
from lbsa.inference.programs import without_generated_quantities
from lbsa.inference.search import find_start
from lbsa.inference.target import Target
from lbsa.inference.warmup import Walker
from lbsa.inputs.settings import SamplerSettings

TUNE, KEPT = 200, 400


def _report(name: str, points, warmup: int, sampling: int, divergences: int) -> None:
    ess = np.min(rhat_and_ess(points)[1:])
    print(
        f"{name}: {warmup} gradients in warm-up, {sampling / points[..., 0].size:.0f} a draw, "
        f"{divergences} divergent, least ESS {ess:.0f}. To {MIN_ESS} effective draws: "
        f"{warmup / MIN_ESS + sampling / ess:.0f} gradients each",
        flush=True,
    )


def _model(target: Target, starts, root):
    """The density for nutpie, in coordinates that `root` turns into Stan's."""
    from nutpie.compiled_pyfunc import from_pyfunc

    source, centre = without_generated_quantities(target.source), starts.mean(axis=0)

    def make_density():
        bridge = stanli.bridgestan_model(stan_code=source, data=target.density.data)

        def density(z):
            try:
                value, slope = bridge.log_density_gradient(centre + root @ z)
            except RuntimeError:
                return -np.inf, np.zeros(len(z))
            return value, root.T @ slope

        return density

    return from_pyfunc(
        len(centre),
        make_density,
        lambda *_: lambda z: {"point": centre + root @ z},
        [np.dtype(float)],
        [centre.shape],
        ["point"],
        make_initial_point_fn=lambda seed: np.linalg.solve(root, starts[seed % 4] - centre),
    )


def nutpie(_: argparse.Namespace) -> None:
    """Our sampler and three set-ups of nutpie, each aiming at 90% acceptance."""
    if not importlib.util.find_spec("nutpie"):
        print("nutpie is not installed")
        return
    from nutpie import sample

    problem = assessment_problem(*whiting())
    walker = Walker(Target(problem), SamplerSettings(cores=2), np.random.default_rng(1))
    walker.start()
    walker.tune(0.9)
    warmup, chains = walker.gradients, walker.run(KEPT)
    divergences = int(chains.stat("diverging").sum())
    _report("lbsa", chains.points, warmup, walker.gradients - warmup, divergences)

    target = Target(problem)
    start = find_start(target, 4, np.random.default_rng(1))
    target.level = walker.target.level
    values = walker.target.density.constrain(chains.flat[::5], transformed=True)
    target.rescale(problem.shortcuts.approximate(values, target.level))
    whitened = np.linalg.cholesky(start.covariance)
    for name, root, low_rank in (
        ("low rank", np.eye(len(whitened)), True),
        ("whitened, diagonal", whitened, False),
        ("whitened, low rank", whitened, True),
    ):
        trace = sample(
            _model(target, start.positions, root),
            **{"tune": TUNE, "draws": KEPT, "chains": 4, "seed": 1, "target_accept": 0.9},
            low_rank_modified_mass_matrix=low_rank,
            progress_bar=False,
        )
        _report(
            f"nutpie, {name}",
            trace.posterior["point"].to_numpy(),
            target.gradients + int(trace.warmup_sample_stats["n_steps"].sum()),
            int(trace.sample_stats["n_steps"].sum()),
            int(trace.sample_stats["diverging"].sum()),
        )

"""The embedded engine. Every use of stanli is in this file."""

import atexit
import contextlib
import functools
import io
import re
import threading
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import stanli

from lbsa.errors import SamplingError
from lbsa.inference.cache import cached_text
from lbsa.inference.engine import Array, Chains, Request, StanData
from lbsa.inference.programs import (
    expand_includes,
    for_outputs,
    without_generated_quantities,
    without_model,
)

_REFRESH = 10
_BUILDING = threading.Lock()  # warning filters and BridgeStan's settings are common to all threads


@functools.cache
def _compiled(source: str) -> str:
    """A program in stanli's own form. Making it takes seconds, so the user's cache keeps it."""
    key = f"stanli {stanli.build_id()}"
    return cached_text(key, source, lambda: str(stanli.stan_to_mir(source)))


@contextlib.contextmanager
def _as_sampling_errors() -> Iterator[None]:
    try:
        yield
    except (RuntimeError, RuntimeWarning) as error:
        raise SamplingError(f"The embedded Stan engine could not go on: {error}") from error


def _new_model(mir: str, data: StanData) -> Any:
    """stanli's model. Where it drops generated quantities it only warns, which is made an error."""
    with _BUILDING, _as_sampling_errors(), warnings.catch_warnings():
        # stanli gives its warning in the name of its caller, so no other library's is caught.
        warnings.filterwarnings("error", category=RuntimeWarning, module=re.escape(__name__))
        return stanli.Model(mir=mir, data=dict(data))


def _new_bridge(mir: str, data: StanData) -> Any:
    """The same model behind BridgeStan's interface, which stanli's own library serves.

    BridgeStan supposes that it compiled that library. So it warns if their versions differ, and on
    Windows it looks for TBB and MinGW, and downloads its source to find them. None of it applies.
    """
    from bridgestan import compile as toolchain

    with _BUILDING, _as_sampling_errors(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The version of the compiled model", RuntimeWarning)
        was_set, toolchain.WINDOWS_PATH_SET = toolchain.WINDOWS_PATH_SET, True
        try:
            return stanli.bridgestan_model(mir=mir, data=dict(data))
        finally:
            toolchain.WINDOWS_PATH_SET = was_set  # for a user's own BridgeStan models


def stan_function(name: str, *files: str) -> Callable[..., Any]:
    """A function from files of the Stan folder, to be called with keyword arguments."""
    includes = "".join(f"#include {file}\n" for file in files)
    source = expand_includes(f"functions {{\n{includes}}}\nmodel {{}}\n")
    held = [stanli.Function(name, mir=_compiled(source))]
    atexit.register(held.clear)  # stanli cannot free a function once Python is shutting down
    return lambda *mapping, **arguments: held[0](*mapping, **arguments)


class Density:
    """The log density of a program with its data, on the unconstrained scale. It is an Engine."""

    def __init__(self, source: str, data: StanData) -> None:
        self.source, self.data = source, dict(data)
        self.evaluations = 0
        """Gradients evaluated so far, outside NUTS."""

    @functools.cached_property
    def _model(self) -> Any:
        return _new_model(_compiled(without_generated_quantities(self.source)), self.data)

    @property
    def size(self) -> int:
        """The number of unconstrained coordinates."""
        return int(self._model.n_unconstrained)

    @functools.cached_property
    def _twin(self) -> "Density":
        return Density(self.source, self.data)

    def __call__(self, point: Array) -> tuple[float, Array]:
        """The log density and its gradient; minus infinity where the model is undefined."""
        self.evaluations += 1
        model = self._model  # a failure to build it is not to be suppressed
        with contextlib.suppress(RuntimeError):
            value, gradient = model.log_prob_grad(point)
            if np.isfinite(value) and np.isfinite(gradient).all():
                return value, gradient
        return -np.inf, np.zeros(self.size)

    def at(self, points: Array, cores: int = 1) -> tuple[Array, Array]:
        """Log densities and gradients at many points. A second core pays for its own model."""
        half = len(points) // 2
        if cores == 1 or half < 10:
            found = list(map(self, points))
        else:
            with ThreadPoolExecutor(1) as pool:
                later = pool.submit(lambda: list(map(self._twin, points[half:])))
                found = [*map(self, points[:half]), *later.result()]
            self.evaluations += len(points) - half
        values, gradients = zip(*found, strict=True)
        return np.array(values), np.array(gradients)

    @functools.cached_property
    def _bridge(self) -> Any:
        return _new_bridge(_compiled(without_model(self.source)), self.data)

    @property
    def names(self) -> list[str]:
        """The unconstrained coordinates, as Stan names them: sigma, or effect.2."""
        return list(self._bridge.param_unc_names())

    def constrain(self, points: Array, *, transformed: bool = False) -> dict[str, Array]:
        """The parameters at points laid along the last axis, by name."""
        flat = np.ascontiguousarray(points).reshape(-1, points.shape[-1])
        columns = np.array([self._bridge.param_constrain(p, include_tp=transformed) for p in flat])
        layout = _layout(self._bridge.param_names(include_tp=transformed))
        return {name: _shaped(columns[:, at], points) for name, at in layout.items()}

    def unconstrain(self, values: Mapping[str, Any]) -> Array:
        """The point with these parameter values. Parameters not given stay at the origin."""
        whole = {name: np.asarray(x) for name, x in self.constrain(np.zeros(self.size)).items()}
        for name, value in values.items():
            if np.size(value):
                whole[name] = np.broadcast_to(value, whole[name].shape)
        columns = np.concatenate([x.ravel(order="F") for x in whole.values()])
        return self.unconstrain_columns(columns)

    def unconstrain_columns(self, columns: Array) -> Array:
        """The points of rows of Stan output, which start with the parameters."""
        rows = columns[..., : self._bridge.param_num()].astype(float)
        return np.asarray(
            np.apply_along_axis(lambda row: self._bridge.param_unconstrain(row.copy()), -1, rows)
        )

    def run(self, request: Request, advance: Callable[[int], None] | None) -> Chains:
        """Run NUTS, with the chains in threads."""
        # stanli reports progress only by printing it.
        listen = (
            contextlib.redirect_stdout(_Lines(advance)) if advance else contextlib.nullcontext()
        )
        with _as_sampling_errors(), listen:
            fit = self._model.sample(
                chains=len(request.starts),
                seed=request.seed,
                warmup=0,
                samples=request.draws,
                max_depth=request.max_depth,
                inits=request.starts,
                parallel_chains=request.cores,
                refresh=_REFRESH if advance else 0,
                metric="dense_e" if request.inverse_metric.ndim == 2 else "diag_e",
                inv_metric=request.inverse_metric,
                step_size=request.step_size,
                adapt_engaged=False,
            )
        return Chains(self.unconstrain_columns(fit.draws()), fit.sampler_stats)


class _Lines(io.StringIO):
    def __init__(self, advance: Callable[[int], None]) -> None:
        super().__init__()
        self._advance = advance
        self._done: dict[str, int] = {}

    def write(self, text: str) -> int:
        if found := re.match(r"Chain \[(\d+)\] Iteration: *(\d+)", text):
            self._advance(int(found[2]) - self._done.get(found[1], 0))
            self._done[found[1]] = int(found[2])
        return len(text)


class Outputs:
    """Everything that a program writes for a draw, generated quantities included."""

    def __init__(self, source: str, data: StanData) -> None:
        mir = _compiled(for_outputs(source))
        self._bridge = _new_bridge(mir, data)
        self._layout = _layout(self._bridge.param_names(include_tp=True, include_gq=True))
        if not self._layout.keys() & re.findall(r"(\w+) = ", source)[-1:]:  # the last to be written
            _new_model(mir, data)  # the only constructor that warns of what it drops

    @property
    def names(self) -> list[str]:
        """As those of `Density`."""
        return list(self._bridge.param_unc_names())

    def at(
        self, points: Array, seed: int, cores: int = 1, single: Collection[str] = ()
    ) -> dict[str, Array]:
        """Outputs by name, for points laid out as chains by draws by parameters.

        Variables named in `single` are kept in single precision, to save memory.
        """
        found = {
            name: np.empty(points.shape[:2] + at.shape, np.float32 if name in single else float)
            for name, at in self._layout.items()
        }

        def fill(chain: int) -> None:
            rng = self._bridge.new_rng((seed + chain) % 2**32)
            for draw, point in enumerate(np.ascontiguousarray(points[chain])):
                row = self._bridge.param_constrain(point, include_tp=True, include_gq=True, rng=rng)
                for name, at in self._layout.items():
                    found[name][chain, draw] = row[at]

        with _as_sampling_errors(), ThreadPoolExecutor(cores) as pool:
            list(pool.map(fill, range(len(points))))
        return found


def _layout(names: list[str]) -> dict[str, Any]:
    """For each variable, its column numbers in its own shape."""
    cells: dict[str, list[tuple[int, list[str]]]] = {}
    for column, name in enumerate(names):
        variable, *index = name.split(".")
        cells.setdefault(variable, []).append((column, index))
    return {
        variable: np.array([column for column, _ in found]).reshape(
            tuple(map(int, found[-1][1])), order="F"
        )
        for variable, found in cells.items()
    }


def _shaped(values: Array, points: Array) -> Array:
    return values.reshape(points.shape[:-1] + values.shape[1:])

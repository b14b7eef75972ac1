"""The config keys that every analysis shares."""

from typing import Literal

from pydantic import Field

from lbsa.inputs.config import DataPath, Section

EngineName = Literal["embedded", "cmdstan"]
Standard = Literal["full", "refit", "peel", "member"]


class SamplerSettings(Section):
    """The ``[sampler]`` section. The defaults need no tuning."""

    engine: EngineName = "embedded"
    quick: bool = False
    """Whether to use the mode and a normal approximation in place of NUTS."""
    standard: Standard = "full"
    """What must converge: everything, or only what a peel, a variant or a member is fitted for."""
    seed: int = Field(default=1, ge=0, lt=2**32)
    chains: int = Field(default=4, ge=2, le=64)
    min_draws: int = Field(default=250, ge=20)
    """Draws kept from each chain, at least."""
    max_draws: int = Field(default=8000, ge=20, le=1_000_000)
    """Draws made by each chain, at most. A fit that has not converged by then says so."""
    max_gradients: int = Field(default=3_000_000, ge=1000)
    """Gradient evaluations after which no further round of sampling starts."""
    cores: int | None = Field(default=None, ge=1)
    shortcuts: bool = True
    """Whether a model may use approximations whose error is checked on every draw."""
    warm_start: DataPath | None = None
    """The tuning.npz of a similar run, which saves most of the tuning."""


class Config(Section):
    """The base of every analysis's config."""

    analysis: str
    sampler: SamplerSettings = SamplerSettings()

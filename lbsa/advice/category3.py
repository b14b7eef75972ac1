"""ICES's rules for stocks of category 3, which need an index and a catch but no model.

They are the rfb, rb and chr rules of Fischer and others, as the R package cat3advice applies them.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lbsa.advice.rounding import tonnes
from lbsa.assessment.stock import Stock
from lbsa.errors import InputError
from lbsa.inputs.advice_settings import AdviceSettings, Category3Settings
from lbsa.inputs.wording import spans

SLOW_K, MEDIUM_K, FAST_K = 0.2, 0.32, 0.45
STABILITY = (0.7, 1.2)
"""Advice stays within these multiples of the last, unless the index is below its trigger."""


@dataclass(frozen=True)
class Category3:
    """The advice of one rule, and each step to it."""

    rule: str
    years: tuple[int, ...]
    catch_t: float
    steps: pd.DataFrame = field(repr=False)
    """The ``name``, ``value`` and ``meaning`` of each term."""
    notes: tuple[str, ...] = field(repr=False)

    @property
    def headline(self) -> str:
        """The advice in a sentence."""
        when = " and in ".join(map(str, self.years))
        return (
            f"Under ICES's {self.rule} rule for category 3, which uses no model, catches in {when} "
            f"should be no more than {tonnes(self.catch_t)} t."
        )


def length_at_first_capture(lengths: pd.DataFrame) -> float:
    """Lc: the first class with half the commonest one's fish, in the last five years together."""
    pooled = lengths.iloc[-5:].sum()
    return float(pooled.index[np.argmax(pooled.to_numpy() >= pooled.max() / 2)])


def mean_lengths(lengths: pd.DataFrame, Lc_cm: float) -> pd.Series:
    """The mean length from Lc upwards, in each year with such fish."""
    caught = lengths.loc[:, lengths.columns >= Lc_cm]
    return (caught @ caught.columns.to_numpy(float) / caught.sum(axis=1)).dropna()


def index_trigger(index: pd.Series) -> float:
    """The index below which advice is cut: 1.4 times the lowest that is not zero."""
    return float(1.4 * index[index > 0].min())


def has_trend(index: pd.Series) -> bool:
    """Whether it has the five values that `index_trend` needs, with fish in the first three."""
    return len(index) >= 5 and bool(index.iloc[-5:-2].any())


def index_trend(index: pd.Series) -> float:
    """The mean of its last two values, over that of the three before."""
    return float(index.iloc[-2:].mean() / index.iloc[-5:-2].mean())


def category3_advice(
    index: pd.Series,
    catch_t: pd.Series,
    lengths: pd.DataFrame | None,
    settings: Category3Settings,
    previous_advice_t: float | None = None,
) -> Category3:
    """Apply the rule that suits a stock's growth and data, or the one that the settings name.

    Parameters
    ----------
    index, catch_t
        An index of biomass and the total catch, by year.
    lengths
        The catch's numbers, as years by length classes in cm.
    settings
        With lengths, it must hold `linf_cm` and `k`.

    Raises
    ------
    InputError
        If no rule applies, or the data are too few for it.
    """
    index, catch_t = index.dropna().sort_index(), catch_t.dropna().sort_index()
    if not ((index > 0).any() and len(catch_t)):
        raise InputError("The category 3 rules need a catch and an index above zero. Add them.")
    rule = _rule(lengths is not None, settings)
    steps: dict[str, tuple[float, str]] = {}
    notes: list[str] = []

    def step(name: str, value: float, meaning: str) -> float:
        steps[name] = float(value), meaning
        return float(value)

    if previous_advice_t is None:
        last = step("A", catch_t.iloc[-3:].mean(), f"Mean catch of {spans(catch_t.index[-3:])} (t)")
        notes.append("The mean recent catch stands in for the last advice: give previous_advice_t.")
    else:
        last = step("A", previous_advice_t, "The last advice (t)")
    now = step("I", index.iloc[-1], f"The index in {index.index[-1]}")
    lowest = index[index > 0].idxmin()
    origin = "From the settings" if settings.Itrigger else f"1.4 x the lowest index ({lowest})"
    trigger = step("Itrigger", settings.Itrigger or index_trigger(index), origin)
    advice = safeguard = step("b", min(1, now / trigger), "I / Itrigger, at most 1")

    if rule != "rb" and not (rule == "chr" and settings.harvest_rate):
        if lengths is None or settings.linf_cm is None:
            raise InputError(
                f"advice.category3.rule: {rule} needs the lengths of the catch, and Linf. Add "
                'them, or choose "rb".'
            )
        origin = "given" if settings.Lc_cm else f"from {spans(lengths.index[-5:])}"
        Lc = settings.Lc_cm or length_at_first_capture(lengths)
        step("Lc", Lc, f"Length at first capture (cm), {origin}")
        meaning = f"0.75 Lc + 0.25 Linf, with Linf = {settings.linf_cm:.3g} cm and M/k = 1.5"
        f = mean_lengths(lengths, Lc) / step("L(F=M)", 0.75 * Lc + 0.25 * settings.linf_cm, meaning)
        if f.empty or settings.linf_cm <= Lc:
            raise InputError(
                f"advice.category3: an Lc of {Lc:g} cm is not below Linf and the largest fish "
                "caught. Check Lc_cm and linf_cm."
            )
    if rule == "chr":
        if settings.harvest_rate:
            rate = step("H", settings.harvest_rate, "From the settings")
        else:
            rates = _good_years(catch_t / index[index > 0], f)
            rate = step(
                "H", rates.mean(), f"Mean catch / index in {spans(rates.index)}, when f >= 1"
            )
        advice *= now * rate
    else:
        advice *= last * step("r", *_trend(index))
    if rule == "rfb":
        advice *= step("f", f.iloc[-1], f"Mean catch length from Lc up in {f.index[-1]} / L(F=M)")
        if f.index[-1] < catch_t.index[-1] - 1:
            notes.append(f"The latest lengths of the catch are old: they are of {f.index[-1]}.")
    multiplier = 0.5 if rule != "rfb" else 0.95 if (settings.k or SLOW_K) < SLOW_K else 0.9
    growth = f", for growth k = {settings.k:.2g}" if rule != "rb" and settings.k else ""
    advice *= step("m", multiplier, f"The {rule} rule's precautionary multiplier{growth}")

    product = {"rfb": "A r f b m", "rb": "A r b m", "chr": "I H b m"}[rule]
    step("Uncapped", advice, f"{product} (t)")
    if safeguard == 1 and last > 0:
        advice = float(np.clip(advice, *np.multiply(STABILITY, last)))
    step("Advice", advice, "Kept within 0.7 A and 1.2 A, unless b < 1 or A = 0 (t)")
    if (settings.k or 0) >= FAST_K:
        notes.append(f"The rule was tested for growth k below {FAST_K}, not {settings.k:.2g}.")
    if last == 0 and rule != "chr":
        notes.append("This rule cannot reopen a fishery, as it multiplies the last advice.")
    first = max(int(catch_t.index[-1]) + 2, int(index.index[-1]) + 1)
    table = pd.DataFrame([(k, *v) for k, v in steps.items()], columns=["name", "value", "meaning"])
    return Category3(
        rule, (first,) if rule == "chr" else (first, first + 1), advice, table, (*notes,)
    )


def of_stock(stock: Stock, settings: AdviceSettings) -> Category3:
    """The rule that applies to a stock's first survey, its catch and its published growth."""
    own, (linf_cm, k), survey = settings.category3, stock.published_growth, stock.surveys[0]
    growth = own.model_copy(update={"linf_cm": own.linf_cm or linf_cm, "k": own.k or k})
    lengths = stock.catch_lengths()
    found = category3_advice(
        stock.biomass_index(), stock.catch_t, lengths, growth, settings.previous_advice_t
    )
    doubts = {
        "The catch has no lengths, so the rule is rb.": lengths is None and not own.rule,
        "The index is of numbers, though the rule is meant for one of biomass.": (
            not survey.unit.is_biomass and survey.lengths is None
        ),
        "ILLUSTRATIVE: the catches are approximate or largely missing.": stock.illustrative,
    }
    return replace(found, notes=(*(text for text, so in doubts.items() if so), *found.notes))


def _rule(has_lengths: bool, settings: Category3Settings) -> str:
    if settings.rule:
        return settings.rule
    if settings.k is None or not has_lengths:
        return "rb"
    if settings.k >= FAST_K:
        raise InputError(
            f"The rfb and chr rules were tested for growth k below {FAST_K}, and this "
            f"stock's is {settings.k:.2g}. Check advice.category3.k, or name a rule there."
        )
    return "rfb" if settings.k < MEDIUM_K else "chr"


def _trend(index: pd.Series) -> tuple[float, str]:
    if not has_trend(index):
        raise InputError(
            "The rfb and rb rules need five years of the index, with fish in one of the first "
            f"three, and it has {spans(index.index[-5:])}. Add years."
        )
    new, old = index.iloc[-2:], index.iloc[-5:-2]
    return index_trend(index), f"Mean index of {spans(new.index)} / that of {spans(old.index)}"


def _good_years(harvest_rates: pd.Series, f: pd.Series) -> pd.Series:
    rates = harvest_rates.reindex(f.index[f >= 1]).dropna()
    if rates.empty:
        raise InputError(
            "The chr rule has no target: no year with a catch and an index has a mean length of "
            'L(F=M) or more. Give advice.category3.harvest_rate, or choose rule = "rb".'
        )
    return rates

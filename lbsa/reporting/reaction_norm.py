"""The report of a reaction norm run."""

import matplotlib.figure
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lbsa.biology.heino.study import JOINT
from lbsa.inputs.wording import listed
from lbsa.reporting.blocks import Block, Callout, Figure, Part, Table, Text
from lbsa.reporting.classical import with_interval
from lbsa.reporting.style import BLACK, BLUE, COLOURS, DASHES, GREY, VERMILION, panels, year_axis
from lbsa.runs.run import Run


def _table(run: Run, name: str) -> pd.DataFrame:
    return run.table(name).astype({"cohort": str})


def _shown(norms: pd.DataFrame) -> pd.DataFrame:
    """Without a clear slope, a midpoint or a width is a ratio to about zero, and no length."""
    doubt = np.where(norms["significant"], "", "slope not significant")
    norms = norms.copy()
    norms.loc[~norms["significant"], norms.columns.str.match("midpoint_|width_")] = np.nan
    return pd.DataFrame(
        {
            "Age": norms["age"],
            "Fish": norms["measured"],
            "Classical midpoint": norms["midpoint_classical"],
            "Midpoint, cm (90%)": with_interval(norms, "midpoint_"),
            "Classical width": norms["width_classical"],
            "Width, cm (90%)": with_interval(norms, "width_"),
            "Note": norms["skipped"].astype(object).where(norms["skipped"].notna(), doubt),
        }
    )


def joint_table(run: Run) -> pd.DataFrame:
    """The norm of the joint cohorts, as it is shown to people."""
    norms = _table(run, "reaction_norm")
    return _shown(norms[norms["cohort"] == JOINT])


def reaction_norm_parts(run: Run) -> list[Part]:
    """The sections of the report."""
    norms, sensitivity = _table(run, "reaction_norm"), _table(run, "ogive_sensitivity")
    single = norms[norms["cohort"] != JOINT]
    result: list[Block] = [
        Text(
            "The midpoint is the length at which an immature fish has an even chance of maturing "
            "at that age. The width is the span from a 25% to a 75% chance. Intervals reflect the "
            "fish that were measured and the errors of the ogive, but not errors in growth."
        ),
        Table(joint_table(run), "The joint cohorts."),
        Figure(
            lambda: draw_norms(run),
            "Reaction norms by cohort. Posterior midpoints have 90% intervals (blue), between the "
            "25% and 75% lengths (grey). Diamonds are classical midpoints, and dashes the mean "
            "length of first-time spawners. Ages whose slope is not significant are left out.",
            "reaction_norms",
        ),
    ]
    clear = norms.loc[(norms["cohort"] == JOINT) & norms["significant"], "age"]
    joint = sensitivity[(sensitivity["cohort"] == JOINT) & sensitivity["age"].isin(clear)]
    by_ogive = joint.pivot_table("midpoint_cm", "ogive", "age", sort=False).add_prefix("Age ")
    dependence: list[Block] = [
        Figure(
            lambda: draw_sensitivity(run),
            "How the norm depends on the ogive. Left: the stated ogive of each cohort. Right: "
            "classical midpoints of the joint cohorts under other ogives, over the posterior's 90% "
            "interval. Too flat and too steep divide and multiply its logit by 1.5; too early and "
            "too late add 1 and -1.",
            "ogive_sensitivity",
        ),
        Table(by_ogive.rename_axis("Ogive").reset_index(), "Joint midpoints in cm."),
    ]
    checks: list[Block] = [
        _check(single, "immature_smaller", "Immature fish are smaller than maturing ones"),
        _check(single, "unimodal", "Maturing and immature lengths together have one peak"),
        Figure(
            lambda: draw_reconstruction(run),
            "Smoothed lengths of the joint cohorts. Only the maturing fish were measured.",
            "reconstruction",
        ),
    ]
    cohorts = _shown(single)
    cohorts.insert(0, "Cohort", single["cohort"])
    return [
        Part("Reaction norm", result),
        Part("Dependence on the ogive", dependence),
        Part("Checks", checks),
        Part("Robustness", _robustness(run)),
        Part("Each cohort", [Table(cohorts)]),
    ]


def _check(norms: pd.DataFrame, column: str, claim: str) -> Callout:
    failed = norms[~norms[column]]
    where = listed(f"{c} at age {a}" for c, a in failed[["cohort", "age"]].to_numpy())
    text = f"{claim} in {norms[column].sum()} of {len(norms)} cohorts and ages."
    return Callout(f"{text} Not so: {where}.") if len(failed) else Callout(text, "good")


def _robustness(run: Run) -> list[Block]:
    if not (run.path / "robustness.csv").exists():
        return []
    table = run.table("robustness")
    first = table.iloc[0]
    shown = table.loc[:, "case":"curvature"]
    numbers = shown.loc[:, "midpoint_cm":].columns
    shown = shown.assign(**{c: shown[c].map("{:z.2f}".format, na_action="ignore") for c in numbers})
    return [
        Text(
            f"These cohorts are simulated. Their true midpoint is {first['true_midpoint_cm']:.3g} "
            f"cm and their width {first['true_width_cm']:.3g} cm at every age, so the true slope "
            f"and curvature are 0. Ages {first['first_age_scored']}-{first['last_age_scored']} "
            "are scored. Cases I to M use Gulland's ogive and ignore the unequal survival."
        ),
        Table(
            shown.rename(columns=lambda name: name.replace("_", " ").capitalize()),
            "Classical estimates. An error is the mean absolute difference from the truth; slope "
            "is the midpoint's trend in cm a year.",
        ),
    ]


def _midpoint_band(panel: Axes, norms: pd.DataFrame) -> None:
    ends = norms["midpoint_lower"], norms["midpoint_upper"]
    panel.fill_between(norms["age"], *ends, color=BLUE, alpha=0.22, linewidth=0)
    year_axis(panel)


def draw_norms(run: Run) -> matplotlib.figure.Figure:
    """The reaction norm of the joint cohorts, and of each cohort."""
    norms = _table(run, "reaction_norm")
    cohorts = list(dict.fromkeys([JOINT, *norms["cohort"]]))
    figure, axes = panels(len(cohorts), columns=4, height=2.3, sharex=True, sharey=True)
    for panel, cohort in zip(axes, cohorts, strict=True):
        every = norms[norms["cohort"] == cohort]
        rows = every[every["significant"]]
        _midpoint_band(panel, rows)
        panel.plot(rows["age"], rows["midpoint_median"], "o-", color=BLUE)
        for side in (-0.5, 0.5):
            panel.plot(
                rows["age"], rows["midpoint_median"] + side * rows["width_median"], c=GREY, lw=0.8
            )
        panel.plot(rows["age"], rows["midpoint_classical"], "D", color=VERMILION, markersize=3)
        panel.plot(every["age"], every["maturing_mean_cm"], "--", color=BLACK, linewidth=0.9)
        panel.set_title(cohort.capitalize())
    figure.supxlabel("Age", fontsize=9)
    figure.supylabel("Length (cm)", fontsize=9)
    return figure


def draw_sensitivity(run: Run) -> matplotlib.figure.Figure:
    """The stated ogive, and the joint midpoints under each other one."""
    figure, (left, right) = panels(2, columns=2, height=3.4)
    norms, tried = _table(run, "reaction_norm"), _table(run, "ogive_sensitivity")
    for _, rows in _table(run, "ogive").groupby("cohort"):
        left.plot(rows["age"], rows["ogive"], color=GREY, linewidth=1)
    left.set(xlabel="Age", ylabel="Proportion mature", ylim=(0, 1.02))
    year_axis(left)
    clear = norms[(norms["cohort"] == JOINT) & norms["significant"]]
    _midpoint_band(right, clear)
    tried = tried[(tried["cohort"] == JOINT) & tried["age"].isin(clear["age"])]
    for i, (label, rows) in enumerate(tried.groupby("ogive", sort=False)):
        style = DASHES[i % len(DASHES)]
        right.plot(
            rows["age"], rows["midpoint_cm"], style, c=COLOURS[i % len(COLOURS)], label=label
        )
    right.set(xlabel="Age", ylabel="Midpoint (cm)")
    if len(tried):
        figure.legend(loc="outside right upper")
    return figure


def draw_reconstruction(run: Run) -> matplotlib.figure.Figure:
    """Maturing and reconstructed immature fish at each age."""
    table = _table(run, "reconstruction")
    by_age = list(table[table["cohort"] == JOINT].groupby("age"))
    figure, axes = panels(len(by_age), columns=3, height=1.9, sharex=True)
    for panel, (age, rows) in zip(axes, by_age, strict=True):
        for name, colour in (("immature", GREY), ("maturing", BLUE)):
            panel.fill_between(
                rows["length_cm"],
                rows[name],
                color=colour,
                alpha=0.5,
                lw=0,
                label=name.capitalize(),
            )
        panel.plot(
            rows["length_cm"], rows["immature"] + rows["maturing"], c=BLACK, lw=0.8, label="Both"
        )
        panel.set(title=f"Age {age}", ylim=(0, None))
    axes[0].legend()
    figure.supxlabel("Length (cm)", fontsize=9)
    figure.supylabel("Fish per cm", fontsize=9)
    return figure

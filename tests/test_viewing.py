"""Figures, summaries and displays from Python, on a small stored run."""

import ast
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.stats import norm

import lbsa
from lbsa.reporting.blocks import Part
from lbsa.reporting.gallery import Gallery
from lbsa.reporting.short import overview
from lbsa.reporting.state import by_year_part
from tests.conftest import ROOT
from tests.reporting.figures import assert_every_figure_is_offered, named_in

STORED = ROOT / "tests/runs/format_1"


@pytest.fixture(scope="module")
def run():
    return lbsa.load(STORED)


def given(name):
    return pd.read_csv(STORED / f"inputs/{name}.csv", encoding="utf-8-sig")


def line(panel, label):
    return next(x for x in panel.lines if x.get_label() == label)


def test_ssb_is_the_stored_median_and_carries_the_mark_of_its_run(run):
    figure = run.plot("SSB")
    stock = run.table("stock").query("quantity == 'ssb'")
    assert figure.axes[0].lines[0].get_xydata() == pytest.approx(stock[["year", "median"]].values)
    assert [text.get_text() for text in figure.texts] == ["NOT CONVERGED"]
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_index_is_per_km2_on_a_log_scale_with_its_errors(run):
    (panel,) = run.plot("index").axes
    caught = given("survey_lengths").groupby("year")["number"].sum()
    density = (caught / given("survey_effort").set_index("year")["swept_km2"]).to_numpy()
    assert panel.get_yscale() == "log"
    assert line(panel, "Observed").get_ydata() == pytest.approx(density)
    sdlog = run.groups["expected"]["survey_total_sdlog"].median(("chain", "draw")).to_numpy()
    tops = [bar[1, 1] for bar in panel.collections[-1].get_segments()]
    assert tops == pytest.approx(density * np.exp(norm.ppf(0.95) * sdlog))


def test_a_zero_is_shown_though_the_scale_has_no_place_for_it(run):
    observed = run.groups["observed_data"].copy(deep=True)
    observed["survey_total"][1] = 0
    (panel,) = run.holding(run.groups | {"observed_data": observed}).plot("index").axes
    assert list(line(panel, "Zero").get_xdata()) == [observed["survey_total_year"][1]]
    assert len(line(panel, "Observed").get_xdata()) == observed["survey_total"].size - 1


def test_pooled_lengths_count_each_year_the_same(run):
    (panel,) = run.plot("pooled_lengths").axes
    heights, edges, _ = panel.patches[0].get_data()
    counts = run.groups["observed_data"]["survey_lengths"].to_numpy()
    assert heights * np.diff(edges) == pytest.approx((counts.T / counts.sum(axis=1)).mean(axis=1))
    assert line(panel, "Fitted").get_ydata() @ np.diff(edges) == pytest.approx(1, abs=0.05)


def test_the_data_figure_has_a_point_for_each_year_of_each_series(run):
    (panel,) = run.plot("data").axes
    rows = [label.get_text().partition(":")[0] for label in panel.get_yticklabels()]
    assert rows == ["Landings", "Discards", "Index", "Lengths"]
    assert list(panel.lines[0].get_xdata()) == list(given("catch")["year"])


def test_the_yearly_table_has_the_catches_as_given(run):
    table = by_year_part(run).blocks[0].frame
    for part in ("landings", "discards"):
        shown = table[f"{part.capitalize()} (t)"].str.replace(",", "").astype(float)
        assert list(shown) == pytest.approx(list(given("catch")[f"{part}_t"]), abs=0.5)


@pytest.mark.parametrize(
    ("name", "words"), [("recruit", "Did you mean recruits"), ("retro", "`lbsa retro` adds it")]
)
def test_an_unknown_figure_says_what_there_is(run, name, words):
    with pytest.raises(lbsa.InputError, match=words):
        run.plot(name)


@pytest.mark.parametrize(
    ("format", "start"), [("PNG", b"\x89PNG"), ("svg", b"<?xml"), (".pdf", b"%PDF")]
)
def test_a_figure_is_saved_with_its_caption(run, tmp_path, format, start):
    figure = replace(overview(run), draw=lambda: run.plot("F"))
    (file,) = Gallery([Part("", [figure])], "Côte", "APPROXIMATE").save(tmp_path / "a b", format)
    assert file.read_bytes().startswith(start)
    (row,) = pd.read_csv(file.with_name("captions.csv"), encoding="utf-8-sig").itertuples()
    assert (row.figure, row.caption) == (file.stem, f"Côte (APPROXIMATE). {figure.caption}")


def test_saving_beside_earlier_figures_keeps_their_captions_and_each_has_its_marks(run, tmp_path):
    blank = replace(overview(run), draw=lambda: Figure((1, 1)), caption="Old.")
    Gallery([Part("", [blank, replace(blank, name="other")])], "Cod", "").save(tmp_path, "svg")
    peels = replace(blank, caption="New.", marks="APPROXIMATE")
    Gallery([Part("", [peels])], "Cod", "ILLUSTRATIVE").save(tmp_path, "svg")
    assert pd.read_csv(tmp_path / "captions.csv", encoding="utf-8-sig").values.tolist() == [
        ["other", "Cod. Old."],
        ["overview", "Cod (ILLUSTRATIVE, APPROXIMATE). New."],
    ]
    (tmp_path / "captions.csv").write_text("my notes")
    with pytest.raises(lbsa.InputError, match="left alone"):
        run.save_figures(tmp_path)


def test_a_bad_format_or_folder_is_refused(run, tmp_path):
    (tmp_path / "notes").write_text("mine")
    for folder, format, words in (
        ("new", "gif", "png, svg or pdf"),
        ("notes", "png", "Name another"),
    ):
        with pytest.raises(lbsa.InputError, match=words):
            run.save_figures(tmp_path / folder, format)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("notes", "mine")]


def test_the_short_report_and_a_comparison_offer_their_figures(run, tmp_path):
    copy = lbsa.load(shutil.copytree(STORED, tmp_path / "run"))
    assert named_in(lbsa.report(copy, short=True).read_text("utf-8")) == ["overview"]
    assert copy.plot("overview").axes[0].get_title("left") == "SSB (t)"
    comparison = lbsa.compare(run, copy)
    assert_every_figure_is_offered(comparison, "comparison.html")
    assert "The settings are the same." in comparison._repr_html_()


def test_a_display_puts_the_verdict_before_the_numbers_and_escapes_names(run):
    shown = replace(run, info=run.info | {"title": "<b>Cod</b>"})._repr_html_()
    assert "&lt;b&gt;Cod" in shown and "<b>" not in shown
    assert shown.index("NOT CONVERGED") < shown.index(run.summary()["SSB (t)"].iloc[-1].split()[0])
    assert run.summary()["Year"].iloc[-1] == given("catch")["year"].max()
    assert "standard_graphs" in repr(run.plots) and "<code>ssb</code>" in run.plots._repr_html_()


def test_a_plan_shows_its_warnings_and_assumptions():
    plan = lbsa.Plan("Cod", {"Years": "2001-2012"}, warnings=("Check it.",), assumptions=("M",))
    for text in ("Warning: Check it.", "2001-2012", "<li>M</li>"):
        assert text in plan._repr_html_()


def test_type_checkers_see_the_names_that_python_finds():
    package = Path(lbsa.__file__)
    seen = {
        alias.name: node.module
        for node in ast.walk(ast.parse(package.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("lbsa")
        for alias in node.names
    }
    assert seen == lbsa._HOMES and sorted(seen) == sorted(lbsa.__all__)
    assert package.with_name("py.typed").is_file()

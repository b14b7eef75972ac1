import os
import shutil

import lbsa
from lbsa.advice.drawn import FIT_PARTS, drawn_figures
from lbsa.reporting import style
from lbsa.reporting.assessment import assessment_parts
from lbsa.reporting.blocks import Figure

BRIEF = {"draws": 50, "stock_recruit": "resampling", "recruitment_years": 4, "rebuilding_years": 1}


def test_new_advice_draws_its_own_figures_and_keeps_those_of_the_fit(advice, tmp_path, monkeypatch):
    run = lbsa.load(shutil.copytree(advice.run.path, tmp_path / "run"))
    before = drawn_figures(run.path)
    monkeypatch.setattr(style, "to_svg", lambda figure: b"new")
    lbsa.advise(run, settings=BRIEF)
    after, parts = drawn_figures(run.path), assessment_parts(run)
    assert {part.title for part in parts} > set(FIT_PARTS)
    for part in parts:
        for caption in (block.caption for block in part.blocks if isinstance(block, Figure)):
            assert after[caption] == (before[caption] if part.title in FIT_PARTS else b"new")


def test_a_missing_damaged_or_older_report_gives_no_figures(tmp_path):
    report = tmp_path / "report.html"
    assert drawn_figures(tmp_path) == {}
    picture = '<img src="data:image/svg+xml;base64,{}" alt="Cod &amp; ling">'
    report.write_text(picture.format("bmV3"))
    assert drawn_figures(tmp_path) == {"Cod & ling": b"new"}
    os.utime(report, (0, 0))
    assert drawn_figures(tmp_path) == {}
    for text in (picture.format("bm!"), 2 * picture.format("bmV3")):
        report.write_text(text)
        assert drawn_figures(tmp_path) == {}

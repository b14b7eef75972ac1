import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lbsa
from lbsa.assessment.observations import lengths_name
from lbsa.assessment.parameters import joined
from lbsa.assessment.stock import read_stock
from lbsa.jobs._studies import stock_of
from lbsa.validation.draws import flat
from lbsa.validation.recovery import recovery_table
from lbsa.validation.residuals import mean_scores


@pytest.fixture(scope="module")
def simulated(rich_run, tmp_path_factory):
    """Each simulated stock, with the draw that is its truth."""
    found = []
    for config in lbsa.simulate(rich_run, 16, out=tmp_path_factory.mktemp("stocks")):
        ssb = pd.read_csv(config.parent / "truth.csv")["ssb_t"].to_numpy()
        (draws,) = np.nonzero(np.isclose(flat(rich_run.posterior["ssb"]), ssb).all(axis=1))
        found.append((read_stock(lbsa.read_config(config)), draws[0]))
    return found


def test_a_simulated_stock_has_the_real_design_and_says_that_it_is_simulated(rich_run, simulated):
    real, (stock, _) = stock_of(rich_run), simulated[0]
    assert stock.classes == real.classes
    assert "SIMULATED" in " ".join(stock.caveats)
    assert list(stock.references) == ["Simulated truth"]
    for made, given in zip(stock.series, real.series, strict=True):
        assert list(made.years) == list(given.years)
        assert not np.allclose(made.counts, given.counts)
        assert made.weight == given.weight or made.fit.likelihood == "dirichlet_multinomial"
    assert (
        stock.fleets[0]
        .catches.table["discards_cv"]
        .equals(real.fleets[0].catches.table["discards_cv"])
    )
    aged = [s.surveys[0].aged(s.classes, s.years, 3) for s in (stock, real)]
    np.testing.assert_array_equal(aged[0].sum(axis=0), aged[1].sum(axis=0))
    assert not np.array_equal(*aged)


def test_simulated_errors_have_the_spread_that_the_truth_states(rich_run, simulated):
    scores = {"totals": [], "lengths": []}
    for stock, draw in simulated:
        truth = {name: flat(x)[draw] for name, x in rich_run.groups["expected"].items()}
        for name, values in (
            ("landings", stock.fleets[0].catches.table["landings_t"]),
            ("survey_total", stock.surveys[0].effort["total"]),
            ("survey_total_q4", stock.surveys[1].effort["total"]),
        ):
            scores["totals"] += [*np.log(values / truth[name]) / truth[f"{name}_sdlog"]]
        for i, name in ((0, "survey_lengths"), (1, "survey_lengths_q4"), (4, "discards_lengths")):
            counts, size = stock.series[i].counts, truth[f"{name}_sample_size"]
            scores["lengths"] += [*mean_scores(counts, truth[name], stock.classes.midpoints, size)]
    for values in scores.values():
        assert abs(np.mean(values)) < 3.5 * stats.sem(values)
        assert np.std(values) == pytest.approx(1, abs=0.2)


def test_fleets_indices_and_own_classes_are_simulated_with_their_design_and_errors(
    fleets_run, tmp_path
):
    real, scores = stock_of(fleets_run), {"totals": [], "lengths": []}
    for config in lbsa.simulate(fleets_run, 5, out=tmp_path):
        stock = read_stock(lbsa.read_config(config))
        ssb = pd.read_csv(config.parent / "truth.csv")["ssb_t"].to_numpy()
        draw = np.isclose(flat(fleets_run.posterior["ssb"]), ssb).all(axis=1).argmax()
        truth = {name: flat(x)[draw] for name, x in fleets_run.groups["expected"].items()}
        assert (stock.classes, stock.recruit_age) == (real.classes, real.recruit_age)
        np.testing.assert_array_equal(stock.mean_F_lengths_cm, real.mean_F_lengths_cm)
        totals = {}
        for made, given in zip(stock.fleets, real.fleets, strict=True):
            tonnes = made.catches.table["catch_t"]
            assert ((tonnes == 0) == (given.catches.total_t == 0)).all()
            totals[f"catch_{made.name}"] = tonnes[tonnes > 0]
            for part in (lambda x: x.discard_share, lambda x: x.table["catch_cv"]):
                years = tonnes.index[tonnes > 0]
                np.testing.assert_allclose(part(made.catches)[years], part(given.catches)[years])
        for made, given in zip(stock.surveys, real.surveys, strict=True):
            pd.testing.assert_frame_equal(*(s.effort.drop(columns="total") for s in (made, given)))
            totals[joined("survey_total", stock.suffix(made.name))] = made.effort["total"]
        for name, values in totals.items():
            scores["totals"] += [
                *(
                    np.log(values[values > 0] / truth[name][values > 0])
                    / truth[f"{name}_sdlog"][values > 0]
                )
            ]
        for made, given in zip(stock.series, real.series, strict=True):
            name, length_cm = lengths_name(stock, made), made.midpoints(stock.classes)
            np.testing.assert_allclose(length_cm, given.midpoints(real.classes))
            size = truth[f"{name}_sample_size"]
            scores["lengths"] += [*mean_scores(made.counts, truth[name], length_cm, size)]
    for values in scores.values():
        assert abs(np.mean(values)) < 0.4
        assert np.std(values) == pytest.approx(1, abs=0.25)


def test_a_stock_depends_on_its_seed_and_number_alone(rich_run, tmp_path):
    def catch(stocks, seed, name):
        config = lbsa.simulate(rich_run, stocks, seed=seed, out=tmp_path / name)[0]
        return (config.parent / "simulated_catch.csv").read_text()

    assert catch(1, 7, "a") == catch(2, 7, "b") == catch(1, 7, "b") != catch(1, 8, "a")
    assert len(list((tmp_path / "a").glob("001*"))) == 2  # the other seed's stock is kept
    assert len(list((tmp_path / "b").glob("001*"))) == 1


def test_bias_and_coverage_by_hand():
    estimates = pd.DataFrame(
        [
            (1, "ssb", 2000, 10, 11, 9, 13),
            (1, "ssb", 2001, 10, 12, 9, 13),
            (2, "ssb", 2000, 10, 9, 8, 11),
            (2, "ssb", 2001, 10, 14, 11, 15),
            (1, "growth_cv", None, 2, 1, 0, 1.5),
        ],
        columns=["stock", "quantity", "year", "truth", "median", "lower", "upper"],
    ).astype({"year": "Int64"})
    table = recovery_table(estimates).set_index("quantity")
    assert list(table.loc["ssb"]) == pytest.approx([2, 0.15, 0.75, 0.25, 0.3, 0.5])
    assert list(table.loc["growth_cv"].dropna()) == [1, -0.5, 0]

"""Tables of lengths in their own classes, as counts, raised numbers or proportions."""

import numpy as np
import pandas as pd
import pytest

from lbsa.assessment.classes import LengthClasses
from tests.assessment.least import YEARS

CLASSES = LengthClasses(10, 2, 15)


def own_edges(lengths):
    edges = CLASSES.own_edges(pd.DataFrame({"length_cm": lengths, "number": 10.0}))
    return None if edges is None else edges.tolist()


def test_a_table_keeps_its_own_classes_only_if_it_must():
    assert own_edges(np.arange(8, 45)) is None
    assert own_edges([10, 12, 14, 16, 24, 26, 28, 30, 38]) is None  # lengths that no fish had
    assert own_edges([10, 15, 20, 25, 30, 35]) == [10, 15, 20, 25, 30, 35, 40]
    assert own_edges([11, 13, 15, 17]) == [11, 13, 15, 17, 19]
    assert own_edges([10, 12, 14, 18, 22, 26, 30]) == [10, 12, 14, 18, 22, 26, 30, 34]


def test_classes_are_shared_among_bins_by_their_overlap_and_the_ends_are_open():
    shares = LengthClasses(10, 2, 5).shares_in(np.array([12, 13, 16.5, 18]))
    assert shares.tolist() == [[1, 0.5, 0, 0, 0], [0, 0.5, 1, 0.25, 0], [0, 0, 0, 0.75, 1]]


def test_wide_classes_are_not_fitted_as_narrow_ones_with_zeros_between(least):
    changes = {"recipe": None, "survey.lengths": least.lengths("wide", edges=np.arange(10, 50, 5))}
    (series,) = least.stock(changes).series
    assert series.counts[:, 1:].min() > 0
    assert "in its own 8 classes of 5 cm" in least.check(changes).fitted["Lengths of survey1"]


@pytest.mark.parametrize("total", [1, 900, 4e7])
def test_proportions_counts_and_raised_numbers_have_one_shape(total, least):
    def shares(series):
        return series.counts / series.counts.sum(axis=1, keepdims=True)

    (counted,) = least.stock({}).series
    (series,) = least.stock({"survey.lengths": least.lengths("other", total=total)}).series
    np.testing.assert_allclose(shares(series), shares(counted), atol=0.002)
    fish = 900 if total == 900 else 200
    np.testing.assert_allclose(series.counts.sum(axis=1), fish, rtol=0.01)


def test_sample_sizes_weigh_the_years_and_a_zero_leaves_one_out(least):
    index = least.table("other", index=3, unit="t", samples=[0, 10, 30] + [np.nan] * 9)
    (series,) = least.stock({"survey.index": index}).series
    assert series.years.tolist() == YEARS[1:]
    assert series.size_ratio.tolist() == [0.5, 1.5] + [1] * 9

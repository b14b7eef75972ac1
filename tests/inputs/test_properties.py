"""Seeded property tests: a reader gives the right values or a refusal, and nothing else."""

import csv
import gzip
import io
from collections import Counter
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from lbsa.errors import InputError
from lbsa.inputs.prepare import prepare
from lbsa.inputs.stock_tables import read_catch, read_lengths
from lbsa.inputs.tables import YEAR, Column, read_table, write_table
from tests.inputs.exchange import FISH, HADDOCK, HAULS, LENGTHS, block, caught, hh, hl


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
DELIMITERS = st.sampled_from(",;\t")
ENDINGS = st.sampled_from(["\n", "\r\n", "\r"])
# The decimal mark, and the thousands separator.
CONVENTIONS = st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00a0")])
AMOUNTS = st.builds(lambda n, places: n / 10**places, st.integers(0, 3_000_000), st.integers(0, 3))


def typed(value, convention):
    decimal, group = convention
    return f"{value:,.3f}".rstrip("0").rstrip(".").translate({44: group, 46: decimal})


def delimited(rows, delimiter, ending):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending).writerows(rows)
    return text.getvalue()


@seeded(200)
@given(
    st.lists(st.tuples(AMOUNTS, st.none() | AMOUNTS), min_size=1, max_size=8),
    st.tuples(CONVENTIONS, DELIMITERS, ENDINGS, ENCODINGS),
    st.sampled_from(["", "NA", "-"]),
    st.permutations(range(3)),
    st.booleans(),
)
def test_a_catch_table_is_read_right_or_called_ambiguous(
    tmp_path, years, style, blank, order, notes
):
    convention, delimiter, ending, encoding = style
    if (delimiter, convention) == (",", (",", ".")):
        delimiter = ";"  # a comma-separated 1.234 is a decimal
    rows = [["Year", "LANDINGS (t)", "discards_t"]]
    for year, amounts in enumerate(years, 1990):
        rows.append([year, *(blank if a is None else typed(a, convention) for a in amounts)])
    rows = [[row[i] for i in order] for row in rows]
    if notes:
        rows = [["Pêche, 6.a"], [], *rows, [], ["Source: ICES"]]
    (tmp_path / "a.csv").write_bytes(delimited(rows, delimiter, ending).encode(encoding))
    try:
        frame = read_catch(tmp_path / "a.csv").frame
    except InputError as error:
        assert "could be" in str(error)
        assert convention[1] in (",", ".") or all(
            round(a or 0, 2) != a or a % 1 == 0 for y in years for a in y if a
        )
    else:
        np.testing.assert_array_equal(frame[["landings_t", "discards_t"]], np.array(years, float))


@seeded(50)
@given(
    st.dictionaries(
        st.tuples(st.integers(1990, 1994), st.integers(5, 12)), st.integers(1, 5000), min_size=1
    ),
    st.tuples(DELIMITERS, ENDINGS),
    st.booleans(),
)
def test_wide_lengths_equal_long_ones(tmp_path, counts, style, by_year):
    years, lengths = ({key[i] for key in counts} for i in (0, 1))
    rows = [["year" if by_year else "length_cm", *lengths]]
    rows += [[year, *(counts.get((year, length), "") for length in lengths)] for year in years]
    text = delimited(rows if by_year else zip(*rows, strict=True), *style)
    (tmp_path / "a.csv").write_bytes(text.encode())
    frame = read_lengths(tmp_path / "a.csv").frame
    assert frame.to_numpy().tolist() == [[*key, counts[key]] for key in sorted(counts)]


@seeded(100)
@given(
    st.lists(
        st.tuples(
            st.text("=+-@'\",;é1.a #*\n", max_size=6).map(str.strip),
            st.floats(allow_infinity=False),
        ),
        min_size=1,
        max_size=5,
    )
)
def test_whatever_is_written_comes_back(tmp_path, rows):
    frame = pd.DataFrame(rows, columns=["name", "value"])
    frame.insert(0, "year", 2000 + frame.index)
    write_table(frame, tmp_path / "a.csv")
    columns = [YEAR, Column("name", "text", allow_blank=True), Column("value", allow_blank=True)]
    back = read_table(tmp_path / "a.csv", columns).frame
    assert back["name"].tolist() == frame["name"].tolist()
    np.testing.assert_array_equal(back["value"], frame["value"])


def damaged(text):
    insertions = st.sampled_from(
        [b"", b",", b'"', b"\n", b"\r", b"-", b"e99", b"\xff", b"\0", b"(", b"9"]
    )
    edits = st.lists(
        st.tuples(st.integers(0, len(text)), st.integers(0, 9), insertions), max_size=4
    )

    def apply(changes):
        data = text.encode()
        for start, size, insertion in changes:
            data = data[:start] + insertion + data[start + size :]
        return data

    return edits.map(apply)


@seeded(200)
@given(
    damaged("Title\nyear,length_cm,number\n2001,10,4\n2001,11,2.5\n")
    | damaged("year;10;11\n2001;4;2,5\n2002;;7\n")
)
def test_a_damaged_table_is_sound_or_refused(tmp_path, data):
    (tmp_path / "a.csv").write_bytes(data)
    with suppress(InputError):
        frame = read_lengths(tmp_path / "a.csv").frame
        assert (frame >= 0).all(axis=None)
        assert not frame.duplicated(["year", "length_cm"]).any()


@seeded(30)
@given(damaged("".join(map(block, (HAULS, LENGTHS, FISH)))))
def test_a_damaged_download_is_sound_or_refused(tmp_path, data):
    (tmp_path / "a.csv").write_bytes(data)
    with suppress(InputError):
        prepared = prepare(tmp_path / "a.csv", species="whiting", quarter=1)
        assert (prepared.lengths >= 0).all(axis=None)
        assert (prepared.effort["swept_km2"] > 0).all()


CATCHES = st.dictionaries(st.integers(10, 50), st.integers(1, 900), min_size=1, max_size=4)
HAUL = st.tuples(
    st.sampled_from("RSPC"),
    st.sampled_from([20, 30, 60]),
    st.sampled_from([".", "0", "1"]),
    st.sampled_from([1, 2.5]),
    CATCHES,
)


@seeded(12)
@given(st.lists(HAUL, min_size=1, max_size=5), DELIMITERS, ENCODINGS, st.randoms(), st.booleans())
def test_a_download_adds_up_to_its_fish(tmp_path, hauls, delimiter, encoding, random, twice):
    expected = Counter()
    headers, rows = [hh(99)], [hl(99, species=HADDOCK)]
    for number, (kind, minutes, code, factor, catch) in enumerate(hauls, 1):
        headers.append(hh(number, DataType=kind, HaulDur=minutes))
        for length, fish in catch.items():
            written = length if code == "1" else 10 * length + 5
            rows.append(hl(number, written, fish, LngtCode=code, SubFactor=factor))
            expected[2001, length] += fish * factor * (minutes / 60 if kind == "C" else 1)
    random.shuffle(rows)
    blocks = random.sample([block(headers, delimiter), block(rows, delimiter)], 2)
    (tmp_path / "a.gz").write_bytes(gzip.compress("".join(blocks).encode(encoding)))
    prepared = prepare([tmp_path / "a.gz"] * (1 + twice), species="whiting", quarter=1)
    assert caught(prepared) == pytest.approx(dict(expected), abs=1e-4)
    assert prepared.effort["hauls"].tolist() == [len(headers)]

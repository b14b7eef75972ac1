"""Every packing and vintage of the same records gives the same tables."""

import csv
import gzip
import zipfile

import openpyxl
import pytest

from lbsa.errors import InputError
from lbsa.inputs.datras import unpack
from lbsa.inputs.prepare import prepare
from tests.inputs.exchange import (
    FISH,
    HAULS,
    LENGTHS,
    assert_standard,
    block,
    caught,
    hh,
    hl,
    said,
    save,
)

BLOCKS = (HAULS, LENGTHS, FISH)
TEXT = "".join(map(block, BLOCKS))
RENAMED = {
    **{"RecordType": "RecordHeader", "Ship": "Platform", "StNo": "StationName"},
    **{"HaulNo": "HaulNumber", "HaulDur": "HaulDuration", "HaulVal": "HaulValidity"},
    **{"StatRec": "StatisticalRectangle", "Depth": "BottomDepth", "ShootLat": "ShootLatitude"},
    **{"SpecCodeType": "SpeciesCodeType", "SpecCode": "SpeciesCode", "SpecVal": "SpeciesValidity"},
    **{"SubFactor": "SubsamplingFactor", "LngtCode": "LengthCode", "LngtClass": "LengthClass"},
    **{"HLNoAtLngt": "NumberAtLength", "CANoAtLngt": "NumberAtLength", "Age": "IndividualAge"},
    **{"Maturity": "IndividualMaturity", "Valid_Aphia": "ValidAphiaID", "Sex": "IndividualSex"},
}


def whiting(*files):
    return prepare(files, species="whiting", quarter=1, rectangles="39E4")


def renamed(rows, names=RENAMED):
    return [{names.get(k, k): v for k, v in row.items()} for row in rows]


def each(change):
    return "".join(change(block(rows).splitlines(keepends=True)) for rows in BLOCKS)


def padded(lines):
    return "".join(line[:-1] + "," * (40 - line.count(",")) + "\n" for line in lines)


SAVED = {
    "plain": TEXT.encode(),
    "blocks in another order": "".join(map(block, BLOCKS[::-1])).encode(),
    "gzip under a csv name": gzip.compress(TEXT.encode()),
    "byte-order mark and CRLF": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": TEXT.replace(",", "\t").encode("utf-16"),
    "old Mac lines with no last one": TEXT.replace("\n", "\r")[:-1].encode(),
    "semicolons and decimal commas": TEXT.replace(",", ";").replace(".", ",").encode(),
    "code page and notes": f"Relevé, quarter 1\n\n{TEXT}\nSource: ICES, 2021\n".encode("cp1252"),
    "lower case": TEXT.lower().encode(),
    "new names": "".join(block(renamed(rows)) for rows in BLOCKS).encode(),
    "oldest names": TEXT.replace("CANoAtLngt", "NoAtALK").replace("LngtClass", "LngtClas").encode(),
    "quoted, with NA": "".join(block(b, ",", csv.QUOTE_ALL) for b in BLOCKS)
    .replace('"-9"', "NA")
    .encode(),
    "-9.0000": TEXT.replace(",-9,", ",-9.0000,").encode(),
    "empty record under the header": each(
        lambda t: t[0] + "NA," * t[0].count(",") + '""\n' + "".join(t[1:])
    ).encode(),
    "bare type under the header": each(
        lambda t: t[0] + t[1][:2] + "," * t[0].count(",") + "\n" + "".join(t[1:])
    ).encode(),
    "row names": each(
        lambda t: t[0] + "".join(f'"{n}",{r}' for n, r in enumerate(t[1:], 1))
    ).encode(),
    "blocks padded to one width": each(padded).encode(),
    "header with two names too many": TEXT.replace("GroundSpeed", "GroundSpeed,EDOM,Why").encode(),
    "litter block": (TEXT + "RecordType,Quarter,Year,Ship,LTREF\nLT,1,2001,74E9,A\n").encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_every_way_of_saving_gives_the_same_tables(tmp_path, how):
    path = tmp_path / "relevé 2001.csv"
    path.write_bytes(SAVED[how])
    assert_standard(whiting(path))


def test_zip_with_a_file_a_type_among_other_things(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Disclaimer.txt", "Data are sorted by year and quarter.")
        archive.writestr("__MACOSX/._HH.csv", b"\x00\x05\x16")
        archive.writestr("x/HH.csv", block(HAULS))
        archive.writestr("x/HL.csv.gz", gzip.compress(block(LENGTHS).encode()))
        archive.writestr("x/CA.csv", block(FISH))
    prepared = whiting(tmp_path / "a.zip")
    assert_standard(prepared)
    assert "Disclaimer.txt" in said(prepared)


def test_workbook_in_which_codes_became_numbers(tmp_path):
    book = openpyxl.Workbook()
    for rows in BLOCKS:
        sheet = book.create_sheet()
        sheet.append(list(rows[0]))
        for row in rows:
            sheet.append([float(v) if v in ("39E4", "74E9") else v for v in row.values()])
    book.save(tmp_path / "a.xlsx")
    assert_standard(whiting(tmp_path / "a.xlsx"))


def test_lines_and_headers_may_straddle_the_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(unpack, "_CHUNK_BYTES", 331)
    (tmp_path / "a.csv").write_bytes(TEXT.replace("\n", "\r\n").encode("utf-16"))
    assert_standard(whiting(tmp_path / "a.csv"))


def test_two_years_with_different_columns_and_species_codes(tmp_path):
    old = {"Year": 2000, "Survey": None}
    tsn = hl(1, 25, 6, SpecCodeType="T", SpecCode=164758, Valid_Aphia=None, Sex=None, **old)
    backwards = dict(reversed(hh(1, WingSpread=None, **old).items()))
    prepared = whiting(
        save(tmp_path, [backwards], [tsn], name="2000.csv"),
        save(tmp_path, renamed(HAULS), renamed(LENGTHS), name="2001.csv"),
    )
    assert caught(prepared) == {(2000, 25): 6, (2001, 20): 4.5, (2001, 21): 4.5}


def test_two_vintages_joined_into_one_table_with_half_empty_columns(tmp_path):
    rows = [hl(1, 20, 2, NumberAtLength="NA"), hl(1, 21, "NA", NumberAtLength=3)]
    assert caught(whiting(save(tmp_path, [hh()], rows))) == {(2001, 20): 2, (2001, 21): 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (block(HAULS), "no lengths"),
        (block(LENGTHS), "no hauls"),
        ("year,landings_t\n2001,3\n", "holds no DATRAS records"),
        ("", "holds no DATRAS records"),
        (block(HAULS) + block(LENGTHS)[:-12], "row 9: 18 cells under a header of 20"),
        (TEXT.replace(",1.5,", ",1,5,"), "row 7: 21 cells"),
        (block(HAULS) + block(LENGTHS).split("\n", 1)[1], "row 5: HL records begin here"),
        (TEXT.split("\n", 1)[1], "row 1: HH records begin here"),
        (TEXT.replace("SubFactor", "Other"), "row 5: the HL header has no column SubFactor"),
        (TEXT.replace(",3500,", ",far,"), 'row 2, column Distance: "far" is not a number'),
        (TEXT.replace(",2001,", ",01,"), 'row 2, column Year: "01" is not a year'),
        (TEXT.replace(",1.5,", ',"1,500",'), '"1,500" could be 1500 or 1.5'),
        (TEXT.replace(",1.5,", ',"1.5,'), "row 7"),
        (block([{**hh(), **hl()}]), "joins HH and HL"),
    ],
    ids=lambda value: value[:30] if "\n" not in value else "",
)
def test_faulty_files_are_refused_by_row(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as error:
        whiting(save(tmp_path, text))
    assert "survey.csv" in str(error.value)


def test_a_download_cut_short_is_refused(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(TEXT.encode())[:-30])
    with pytest.raises(InputError, match="cut short"):
        whiting(tmp_path / "a.gz")


def test_a_file_that_fills_an_old_spreadsheet_is_refused(tmp_path):
    header, row = block([hl()]).splitlines(keepends=True)
    with pytest.raises(InputError, match="exactly 65,536 rows"):
        whiting(save(tmp_path, header + row * 65_535))


def test_limits_on_size_and_unpacked_size(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"\n" * 21_000_000)
    with pytest.raises(InputError, match="unpacks to more than"):
        whiting(tmp_path / "a.zip")
    (tmp_path / "a.gz").write_bytes(gzip.compress(TEXT.encode()))
    monkeypatch.setattr(unpack, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        whiting(tmp_path / "a.gz")
    monkeypatch.setattr(unpack, "MAX_DATRAS_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        whiting(tmp_path / "a.gz")

"""ICES's own tables, as they come and as spreadsheets save them."""

import re

import pytest

from lbsa.biology.cook.readers import read_maturity, read_weights
from lbsa.errors import InputError
from lbsa.inputs.stock_tables import read_catch, read_effort, read_lengths, read_reference
from tests.inputs.exchange import CASES

OVERVIEW = """Stock,Country,Year,Catch Cat.,Report cat.,Area,Season,Fleets,Catch. kg,Discards Imported Or Raised
whg,AA,2001,Landings,R,27.6.a,1,OTB,150000,Imported
whg,BB,2001,Landings,R,27.6.a,1,OTB,50000,Imported
whg,AA,2001,Discards,R,27.6.a,1,OTB,99000,Raised
whg,AA,2001,BMS landing,R,27.6.a,1,OTB,1000,Imported
whg,AA,2001,Logbook Registered Discard,R,27.6.a,1,OTB,7000,Imported
whg,AA,2002,Landings,R,27.6.a,1,OTB,220000,Imported
whg,AA,2002,Discards,R,27.6.a,1,OTB,90000,Raised
"""  # noqa: E501
SAMPLES = """TABLE 1.
Stock,Country,Year,CatchCategory,CATONRaisedOrImported,Fleet,CATON,OfficialLandings,Sex
whg,AA,2001,Landings,Imported,OTB,200000,190000,F
whg,AA,2001,Landings,Imported,OTB,200000,190000,M
whg,AA,2002,Landings,Imported,OTB,220000,190000,F
TABLE 2.
Stock,Country,Year,CatchCategory,CATONRaisedOrImported,Fleet,CATON,AgeOrLength,CANUM
whg,AA,2001,Landings,Imported,OTB,200000,1,5
"""
EXCHANGE = """HI,AA,2001,Quarter,1,OTB,Div,27.6.a,NA,NA,-9,NA
SI,AA,2001,Quarter,1,OTB,Div,27.6.a,NA,WHG,NA,L,R,NA,H,M,NA,t,200,200,-9
SI,AA,2002,Quarter,1,OTB,Div,27.6.a,NA,WHG,NA,L,R,NA,H,M,NA,kg,220000,220000,-9
"""
NOMINAL = """Species,Area,Units,Country,2002,2001
WHG,27.6.a,TLW,AA,220,150
WHG,27.6.a,TLW,BB,0 c,50
"""
CPUE = """\
Survey,Year,Quarter,Ship,Gear,HaulNo,SubArea,AphiaID,Species,LngtClass,CPUE_number_per_hour
NS-IBTS,2001,1,74E9,GOV,1,39F0,126438,Merlangius merlangus,150,30
NS-IBTS,2001,1,74E9,GOV,1,39F0,126438,Merlangius merlangus,160,6
NS-IBTS,2001,1,74E9,GOV,2,39F0,126438,Merlangius merlangus,150,60
NS-IBTS,2001,1,74E9,GOV,3,39F1,126438,Merlangius merlangus,0,0
"""
SPLIT, LANDED = [[200, 100, -1], [220, 90, -1]], [[200, -1, -1], [220, -1, -1]]
SAVES = {
    "as is": lambda text: text.encode(),
    "Excel": lambda text: text.replace(",", ";").replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": lambda text: (text.replace(",", "\t") + "\n\n").encode("utf-16"),
}


def case(name):
    return (CASES / name).read_text()


def tonnes(table):
    return table.frame[["landings_t", "discards_t", "catch_t"]].fillna(-1).to_numpy().tolist()


@pytest.fixture
def file(tmp_path):
    def file(text, save="as is"):
        (tmp_path / "table.csv").write_bytes(SAVES[save](text))
        return tmp_path / "table.csv"

    return file


@pytest.mark.parametrize("save", SAVES)
@pytest.mark.parametrize(
    ("text", "right"),
    [
        (case("sag-download/sag.csv"), SPLIT),
        (case("sag-download/index_stock.csv"), LANDED),
        ("Year,CatchesLandingsUnits,Landings\n2001,kg,200000\n2002,kg,220000\n", LANDED),
        (case("years-across/rows.csv"), SPLIT),
        (",Unit,X2001,X2002\nLandings,kg,200000,220000\n", LANDED),
        (case("years-across/nominal.csv"), LANDED),
        (NOMINAL, LANDED),
        (case("years-across/caton.dat"), LANDED),
        ("Discards\n1,1\n2001,2002\n1,7\n5\n100\n-1\n", [[-1, 100, -1], [-1, -1, -1]]),
        ("Total catch\n1 1\n2001 2001\n1 7\n5\n300\n", [[-1, -1, 300]]),
        (OVERVIEW, SPLIT),
        (OVERVIEW.replace("2002,Discards", "2002,Catch"), [SPLIT[0], [-1, -1, 310]]),
        (SAMPLES, LANDED),
        (EXCHANGE, LANDED),
    ],
    ids=lambda value: str(value)[:20],
)
def test_catches(file, text, right, save):
    assert tonnes(read_catch(file(text, save))) == right


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (case("two-row-header/as_published.csv"), "two-row header"),
        (case("two-row-header/after_cure.csv"), "two-row header"),
        ("Year,Landings,,\n2001,10,190,200\n", "two-row header"),
        ("Year,Landings,Fage,AssessmentYear\n2001,1,2-4,2013\n2002,1,2-4,2014\n", "mixes"),
        ("Year,Landings,CatchesLadingsUnits\n2001,1,individuals\n", "not a known weight"),
        (NOMINAL + "COD,27.6.a,TLW,AA,1,1\n", "more than one species"),
        (NOMINAL + "WHG,27.6,TLW,AA,1,1\n", "27.6 includes 27.6.a"),
        (NOMINAL + "WHG,27.6.a,TLW,Total,220,200\n", "repeats or sums"),
        ("Country,2001,2002\nAA,1,2\n", "do not say what they hold"),
        ("Year,2001,2002\nLandings,1,x\n", "years run across"),
        ("Numbers\n1 2\n2001 2001\n1 2\n1\n5 6\n", "Lowestoft file of numbers at age"),
        ("Landings\n1 1\n2001 2003\n1 7\n5\n1\n2\n", "has 2 values"),
        ("Landings in kg\n1 1\n2001 2001\n1 7\n5\n1\n", "states no unit"),
        (OVERVIEW + "cod,AA,2002,Landings,R,27.6.a,1,OTB,1,Imported\n", "more than one stock"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_catches_with_no_safe_reading(file, text, message):
    with pytest.raises(InputError, match=message):
        read_catch(file(text))


@pytest.mark.parametrize("save", SAVES)
def test_references(file, save):
    download = read_reference(file(case("sag-download/sag.csv"), save)).frame
    assert download["recruits"].tolist() == [2.5e8, 3.1e8]
    summary = read_reference(file(case("sag-summary-reference/summary.csv"), save)).frame
    assert summary[["recruits", "ssb_t", "mean_F"]].iloc[0].tolist() == [2.5e8, 20000, 0.4]
    assert summary["F"].isna().all()


def test_a_header_at_odds_with_the_downloads_unit(file):
    with pytest.raises(InputError, match="disagrees with UnitOfRecruitment"):
        read_reference(file(case("sag-download/sag.csv").replace(",Recruitment", ",recruits")))


def test_a_harvest_rate_published_as_f_is_left_out(file):
    table = read_reference(file("Year,SSB,F,Fage\n2001,900,22.6,\n"))
    assert table.frame.dropna(axis=1).to_numpy().tolist() == [[2001, 900]]


def test_relative_estimates_are_left_out(file):
    table = read_reference(
        file(
            "Year,Recruitment,UnitOfRecruitment,StockSize,StockSizeDescription,FishingPressure,"
            "FishingPressureDescription\n2001,250,millions,1.2,B/Bmsy,0.9,F/Fmsy\n"
        )
    )
    assert table.frame.dropna(axis=1).to_numpy().tolist() == [[2001, 2.5e8]]
    assert sum("was left out" in notice for notice in table.notices) == 2


@pytest.mark.parametrize("save", SAVES)
@pytest.mark.parametrize(
    "text",
    [
        case("years-across/weights.csv"),
        "Weights in g\nAge,2001,2002\n1,300,400\n2,900,1000\n3+,2400,2500\n",
        "Stock weights\n1 4\n2001 2002\n1 3\n1\n0.3 0.9 2.4\n0.4 1.0\n2.5\n",
    ],
    ids=["ages across", "years across", "Lowestoft"],
)
def test_weights(file, text, save):
    frame = read_weights(file(text, save)).frame
    assert frame["weight_kg"].tolist() == [0.3, 0.9, 2.4, 0.4, 1.0, 2.5]
    assert frame["age"].tolist() == [1, 2, 3] * 2


def test_one_ogive_for_all_years_and_effort_across(file):
    ogive = read_maturity(file("Maturity\n1 6\n2001 2002\n1 2\n2\n0.1 1\n")).frame
    assert ogive["proportion_mature"].tolist() == [0.1, 1, 0.1, 1]
    effort = read_effort(file("year,2001,2002\nswept_km2,5,6\ntiming,0.2,0.2\n")).frame
    assert effort["swept_km2"].tolist() == [5, 6]


@pytest.mark.parametrize("save", SAVES)
def test_cpue_at_length_counts_the_empty_hauls(file, save):
    assert read_lengths(file(CPUE, save)).frame.to_numpy().tolist() == [
        [2001, 15, 30],
        [2001, 16, 2],
    ]
    with pytest.raises(InputError, match="more than one quarter"):
        read_lengths(file(CPUE.replace("2001,1,74E9,GOV,3", "2001,3,74E9,GOV,3"), save))


def test_small_animals_in_narrow_classes(file):
    frame = read_lengths(file("year,length_cm,number\n2001,2.95,0.25\n2001,3,0.75\n")).frame
    assert frame.to_numpy().tolist() == [[2001, 2.95, 0.25], [2001, 3, 0.75]]


def test_part_of_a_table_in_another_unit(file):
    catch = read_catch(file("year,landings_t\n2001,200\n2002,220000\n"))
    assert "300-fold in 2002" in " ".join(catch.notices)
    lengths = read_lengths(file("year,length_cm,number\n2001,12,1\n2002,120,1\n"))
    assert "another unit" in " ".join(lengths.notices)
    with pytest.raises(InputError, match=r"row 2: .* one unit"):
        read_weights(file("year,1,2\n2001,0.3,0.9\n2002,400,1000\n"))


@pytest.mark.parametrize(
    ("reader", "title", "header", "column", "right"),
    [
        (read_reference, "In thousands", "Recruitment", "recruits", 2e5),
        (read_reference, "In thousand tonnes", "SSB", "ssb_t", 2e5),
        (read_catch, "Catch in kg", "Landings", "landings_t", 0.2),
    ],
)
def test_the_header_that_a_message_offers_keeps_the_unit(
    file, reader, title, header, column, right
):
    with pytest.raises(InputError) as error:
        reader(file(f"{title}\nYear,{header}\n2001,200\n"))
    offered = re.search('Head it "(.*?)"', str(error.value))[1]
    assert reader(file(f"{title}\nYear,{offered}\n2001,200\n")).frame[column].tolist() == [right]


@pytest.mark.parametrize(
    "text",
    [
        "2002,2001,Year\n220,200,Landings\n90,100,Discards\n",
        "2001,Year,2002\n200,Landings,220\n100,Discards,90\n",
        "2001,2002,\n200,220,Landings\n100,90,Discards\n",
        "Unit,2001,Quantity,2002\nt,200,Landings,220\nkg,100000,Discards,90000\n",
        "Quantity,2001,2002,Unit\nLandings,200,220,t\nDiscards,100000,90000,kg\n",
        "Quantity,2001,2002,Notes\nLandings,200,220,revised\nDiscards,100,90,\n",
    ],
)
def test_the_columns_of_a_table_with_years_across_may_come_in_any_order(file, text):
    assert tonnes(read_catch(file(text))) == SPLIT


def test_nominal_catches_may_begin_with_a_year(file):
    backwards = "\n".join(",".join(line.split(",")[::-1]) for line in NOMINAL.splitlines())
    assert tonnes(read_catch(file(backwards))) == LANDED


def test_a_code_typed_in_another_way_is_the_same_code(file):
    assert tonnes(read_catch(file(EXCHANGE.replace("SI,", "si,", 1)))) == LANDED
    assert tonnes(read_catch(file(NOMINAL.replace("WHG", "whg", 1)))) == LANDED
    assert tonnes(read_catch(file(SAMPLES.replace("OTB", "otb.", 1)))) == LANDED
    assert tonnes(read_catch(file(SAMPLES.replace("TABLE 2", ",,TABLE 2")))) == LANDED
    clean = read_lengths(file(CPUE)).frame
    assert read_lengths(file(CPUE.replace("GOV", "gov", 1))).frame.equals(clean)


def test_the_first_of_intercatchs_tables_is_read_though_the_second_has_more_columns(file):
    assert tonnes(read_catch(file(SAMPLES.replace("CANUM", "CANUM,Sex,Area,Season")))) == LANDED


def test_a_blank_is_never_passed_over_in_silence(file):
    with pytest.raises(InputError, match="the unit"):
        read_catch(file(EXCHANGE.replace(",t,", ",,")))
    assert "lack 1 blank figure" in " ".join(read_catch(file(NOMINAL.replace("150", ""))).notices)

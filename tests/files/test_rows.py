"""No row is lost without a word, and no row is counted that should not be."""

from datetime import date

import pytest

from tests.files.desk import long_form

HEADING = "product,period,quantity\n"
FIRST = HEADING + "tool,2026-01,5\n"


def test_all_faults_come_at_once_with_row_and_column(desk):
    content = long_form(
        ("tool", "2026-01", "lots"),
        ("", "2026-13", 5),
        ("tool", "2026-02", "1e11"),
        ("4711", "2026-03", -5),
        ("a\x1b[31mb", "2026-03", 5),
    )
    faults = desk.faults(content)
    assert [fault.split(": ")[0] for fault in faults] == [
        "row 2, column C (quantity)",
        "row 3, column A (product)",
        "row 3, column B (period)",
        "row 4, column C (quantity)",
        "row 5, column C (quantity)",
        "row 6, column A (product)",
    ]
    assert "cannot be negative" in faults[4]
    assert "control characters" in faults[5]


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (FIRST + "tool,2026-02,1,600", "row 3, column D: '600' is under no heading"),
        (FIRST + "tool,2026-02", "row 3, column C (quantity): the cell is empty"),
        (FIRST + "new tool,2026-02", "row 3, column C (quantity): the cell is empty"),
        (FIRST + "new tool;2026-02;7", "row 3, column B (period)"),
        (FIRST + "tool 2026-02 7", "row 3, column B (period)"),
        (FIRST + "tool,2026-02,6\n,,12", "row 4, column A (product): the product is missing"),
        (FIRST + "product,quantity,period\n", "row 3: these headings differ from those in row 1"),
        ("tool,2026-02,7\n" + FIRST, "row 1: this row is above the headings"),
        ('product,period,quantity,note\ntool,2026-01,5,"a\ntool,2026-02,6,b"\n', "row 2: a quote opens here"),
        ("|product|period |quantity|\n|tool   |2026-01|5|6|", "row 2: the row's pipes do not line up"),
        ("item,period,qty,demand\ntool,2026-01,5,6", "row 1, column D: 'demand' and 'qty' in column C could both"),
        ("product,2026-01,Febuary,2026-03\ntool,1,2,3", "row 1, column C: 'Febuary' heads numbers"),
        ("product,2026-01,2026-O2\ntool,1,2", "row 1, column C: '2026-O2' heads numbers"),
        ("product,2026-01,Jan 2026\ntool,1,2", "row 1, column C: 2026-01 is also in column B"),
        ("product,2026-01,,2026-03\ntool,1,2,3", "row 2, column C: '2' is under no heading"),
        ("product,2026-01,2026-02\ntool,1,-2", "row 2, column C (2026-02): demand for tool in 2026-02 adds up to -2"),
        ("item,UoM,2026-01\ntool,PC,1\ntool,KG,2", "row 3, column B (UoM): 'tool' has unit 'KG' here and 'PC'"),
        ("item,Version,2026-01\ntool,00,1\ntool,01,2", "row 3, column B (Version): 'tool' has version '01'"),
        ("item,Werk,2026-01\ntool,2000,1", "row 1, column B: the rows are for plant '2000', and none for '1000'"),
        (HEADING + "saw,2026-01,5", "no product matches the plant: the file has 'saw', and the plant has 'tool', "),
        (FIRST + "1.23457E+17,2026-01,5", "row 3, column A (product): '1.23457E+17' is a long number"),
    ],
)
def test_a_row_that_cannot_be_placed_is_an_error(desk, content, fault):
    assert desk.faults(content)[0].startswith(fault)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (FIRST + "Exported by the planning office", "passed over text with no quantity: row 3 'Exported by"),
        ("product,2026-01,Overdue\ntool,5,9", "the numbers under 'Overdue' are not read"),
        ("product,2026-01\ntool,5\n4711,", "1 row with no number in any period: 3"),
        ("item,Werk,2026-01\ntool,1000,5\ntool,2000,9", "passed over 1 row of other plants: '2000'"),
        ("item,Version,Aktiv,2026-01\ntool,00,X,5\ntool,01,,9", "passed over 1 row not marked active"),
        (HEADING + "tool,2026-01,2\nTOOL,2026-01,3", "different spellings are taken for one product"),
    ],
)
def test_what_is_left_out_or_merged_is_warned_of(desk, content, warning):
    assert desk.demand(content) == {("tool", "2026-01"): 5}
    (told,) = desk.warnings
    assert told.startswith(warning)


@pytest.mark.parametrize("total", ["Total,2026-01,5", "tool,Summe,5", "* tool,,5", "**,,5", "tool Ergebnis,,5"])
def test_totals_are_not_demand(desk, total):
    assert desk.demand(FIRST + total) == {("tool", "2026-01"): 5}


def test_a_total_marked_in_another_column_counts_only_where_it_stands_alone(desk):
    content = "product,customer,2026-01\ntool,Total,5\ntool,North,2\ntool,South,3\n4711,Total,9\n"
    assert desk.demand(content) == {("tool", "2026-01"): 5, ("4711", "2026-01"): 9}
    assert desk.fault(content + "tool,East,1").startswith("row 2: the row is marked as a total, but is not the sum")


@pytest.mark.parametrize("name", ["Total", "SUM", "Total Care", "*", "item", "=1+1", "<script>", "[bold]x"])
def test_a_product_of_the_plant_is_data_whatever_its_name(desk, name):
    desk.define(products=[name])
    assert (
        desk.demand(f"product,2026-01\n{name},5") == desk.demand(f"{HEADING}{name},2026-01,5") == {(name, "2026-01"): 5}
    )


def test_an_unknown_product_is_kept_and_warned_of(desk):
    assert desk.demand(FIRST + "Total Care,2026-01,7")["Total Care", "2026-01"] == 7
    assert desk.warnings == ["1 product that no area knows: 'Total Care'"]


def test_the_column_that_holds_the_plants_names_is_the_product(desk):
    assert desk.demand("Producto,Material,2026-01\nLlave inglesa,4711,5") == {("4711", "2026-01"): 5}


def test_leading_zeros_match_only_where_one_product_fits(desk):
    desk.define(products=["0010", "10", "0020"])
    demand = desk.demand("product,2026-01\n0010,1\n10,2\n20,3")
    assert demand == {("0010", "2026-01"): 1, ("10", "2026-01"): 2, ("0020", "2026-01"): 3}
    assert "'010' fits '0010' and '10'" in desk.fault("product,2026-01\n010,1")


def test_with_no_definition_only_saps_full_padding_is_dropped(desk):
    desk.forget_definition()
    assert list(desk.demand("product,2026-01\n0010,1\n000000000000004711,2")) == [
        ("0010", "2026-01"),
        ("4711", "2026-01"),
    ]


def lines_of(data):
    return [line.model_dump(mode="json", exclude_none=True) for line in data.lines]


def test_headcounts_with_shifts_and_absences(desk):
    content = """Arbeitsplatz;Schicht;Gültig ab;Gültig bis;Mitarbeiter;Abwesend
WORKERS;;01.01.2026;31.12.9999;80;0
workers;2;M 03.2026;;12,5;
workers;;KW 14/2026;KW 15/2026;;5
"""
    assert lines_of(desk.read("headcount", content)) == [
        {"crew": "workers", "from": "2026-01-01", "headcount": 80},
        {"crew": "workers", "from": "2026-03-01", "headcount": 12.5, "shift": "2"},
        {"crew": "workers", "from": "2026-03-30", "until": "2026-04-12", "absent": 5},
    ]


def test_headcounts_in_the_wide_form(desk):
    assert lines_of(desk.read("headcount", "Equipo;ene-26;feb-26;mar-26\nworkers;80;;70")) == [
        {"crew": "workers", "from": "2026-01-01", "headcount": 80},
        {"crew": "workers", "from": "2026-03-01", "headcount": 70},
    ]


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("workers,2026-01-01,-1,,", "row 2, column C (headcount): input should be greater than or equal to 0"),
        ("workers,2026-01-01,,,", "row 2, column C (headcount): the cell is empty"),
        ("workers,2026-01-01,5,2026-02-01,", "row 2: a line has either headcount, or both until and absent"),
        ("workers,2026-03-01,,2026-02-01,1", "row 2: until 2026-02-01 is before from 2026-03-01"),
        ("workers,2026-01-01,5,,\nworkers,2026-01-01,6,,", "row 3: an earlier line gives another number"),
    ],
)
def test_faulty_headcounts(desk, rows, fault):
    assert desk.fault("crew,from,headcount,until,absent\n" + rows, "headcount").startswith(fault)


def test_a_repeated_headcount_is_not_added(desk):
    desk.read("headcount", "crew,from,headcount\nworkers,2026-01-01,5\nworkers,2026-01-01,5")
    assert desk.warnings == ["a repeated row counts once, and is not added: row 3"]


def test_actuals_take_their_date_from_a_column_or_the_option(desk):
    actuals = desk.read("actuals", "Material;Bestand;Rückstand;Stichtag\n10;1.200,5;;16.02.2026\ntool;0;30;")
    assert actuals.as_of == date(2026, 2, 16)
    assert lines_of(actuals) == [
        {"product": "0010", "stock": 1200.5, "backlog": 0},
        {"product": "tool", "stock": 0, "backlog": 30},
    ]
    assert desk.read("actuals", "product,stock\ntool,5", as_of=date(2026, 3, 2)).as_of == date(2026, 3, 2)


def test_actuals_need_one_date(desk):
    dated = "product,stock,as_of\ntool,5,2026-02-16\n"
    assert "--as-of" in desk.fault("product,stock\ntool,5", "actuals")
    assert "differs from 2026-02-16 in row 2" in desk.fault(dated + "4711,5,2026-02-17", "actuals")
    assert "differs from 2026-03-02 in --as-of" in desk.fault(dated, "actuals", as_of=date(2026, 3, 2))


def test_a_misspelt_optional_column_is_warned_of(desk):
    desk.read("actuals", "product,stock,backlogs,as_of\ntool,5,3,2026-02-16")
    assert desk.warnings == ["column 'backlogs' is not read; rename it if it is backlog"]

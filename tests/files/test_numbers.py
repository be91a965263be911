import pytest

from tests.files.desk import long_form


def forecast(*numbers):
    return long_form(*(("tool", f"2026-{month:02}", number) for month, number in enumerate(numbers, 1)))


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (["1.234", "2,5"], [1234, 2.5]),
        (["1.234", "2.5"], [1.234, 2.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1,234", "1 234,000"], [1.234, 1234]),
        (["1'234.5", "1\u202f000"], [1234.5, 1000]),
        (["1,5E+03", ",5", "+7", "-"], [1500, 0.5, 7, 0]),
    ],
)
def test_the_whole_file_decides_the_decimal_mark(desk, written, meant):
    assert list(desk.demand(forecast(*written)).values()) == meant


def test_a_total_row_can_decide_it(desk):
    assert list(desk.demand(forecast("600.000", "700.000") + "Total;;1.300.000").values()) == [600_000, 700_000]


@pytest.mark.parametrize("correction", ["30-", "-30", "(30)", "\u221230", "30,00 -"])
def test_a_negative_line_is_a_correction(desk, correction):
    assert desk.demand(forecast(100) + f"tool;2026-01;{correction}") == {("tool", "2026-01"): 70}


def test_an_ambiguous_number_names_its_cell_and_the_option(desk):
    assert desk.fault(forecast(80, "1.234")) == (
        "row 3, column C (quantity): '1.234' is 1.234 with --decimal point, and 1234 with --decimal comma; "
        "give one of them"
    )
    assert desk.demand(forecast("1.234"), decimal="comma") == {("tool", "2026-01"): 1234}
    assert desk.demand(forecast("1.234"), decimal="point") == {("tool", "2026-01"): 1.234}


def test_one_ambiguity_does_not_bury_other_faults(desk):
    *_, last_cell, summary = desk.faults(forecast(*["1.234"] * 10, "many"))
    assert last_cell == "row 12, column C (quantity): 'many' is not a number"
    assert summary == "--decimal also settles 7 more cells"


def test_two_conventions_in_one_file_are_refused(desk):
    fault = desk.fault(forecast("2,5", "3,5", "4.5"))
    assert fault.startswith("row 4, column C (quantity): '4.5' is not a number with a decimal comma")
    assert "'2,5'" in fault


def test_the_option_binds_only_a_file_that_leaves_something_open(desk):
    assert desk.demand(forecast("2.5"), decimal="comma") == {("tool", "2026-01"): 2.5}
    assert "--decimal is comma" in desk.fault(forecast("2.5", "1.234"), decimal="comma")


@pytest.mark.parametrize(
    "text", ["NaN", "inf", "1e999", "12 PC", "1.23.4", "12,34,567", "5%", "--5", "#N/A", "1_0", ""]
)
def test_what_is_no_number_is_refused(desk, text):
    assert desk.fault(forecast(text)).startswith("row 2, column C (quantity): ")

import pytest

from replan.contract.errors import InputError
from replan.contract.events import Forecast, Headcount
from replan.contract.parsing import parse


def forecast(*quantities, period="2026-01", **more):
    lines = [{"product": "0010", "period": period, "quantity": quantity, **more} for quantity in quantities]
    return parse(Forecast, {"plant": 1000, "lines": lines, **more})


def test_lines_add_up_and_unknown_fields_are_ignored():
    event = forecast(10, 5, -3, note="from a newer sender")
    assert (event.plant, event.totals()) == ("1000", {("0010", "2026-01"): 12})


def test_corrections_cancel_exactly():
    assert forecast(0.3, -0.1, -0.2).totals() == {("0010", "2026-01"): 0}


@pytest.mark.parametrize("quantity", [-1, float("nan"), float("inf"), 1e30, 10**400, "many", None, True, [1]])
def test_a_bad_quantity_is_refused(quantity):
    with pytest.raises(InputError, match=r"lines\[0\].quantity: "):
        forecast(quantity)


@pytest.mark.parametrize("period", ["2026-13", "2026-02-30", "2025-W53", "0001-01", "soon", "", 202601])
def test_an_impossible_period_is_refused(period):
    with pytest.raises(InputError, match=r"lines\[0\].period: "):
        forecast(1, period=period)


@pytest.mark.parametrize(
    "lines",
    [
        [{}],
        [{"absent": 1}],
        [{"headcount": 1, "until": "2026-02-01"}],
        [{"absent": 1, "until": "2025-12-31"}],
        [{"headcount": 1, "from": 20260101}],
        [{"headcount": 1}, {"headcount": 2}],
    ],
)
def test_a_bad_headcount_line_is_refused(lines):
    with pytest.raises(InputError, match=rf"lines\[{len(lines) - 1}\]"):
        parse(Headcount, {"plant": "P", "lines": [{"crew": "c", "from": "2026-01-01", **line} for line in lines]})

import io
import re

import pytest
from rich.cells import cell_len
from rich.console import Console

from replan.models.registry import MODEL_NAMES
from replan.reports.terminal import print_plan
from tests.kafka.samples import plan
from tests.reports.plans import HOSTILE, example, horizon, hostile, infeasible, large, making

OWN_TABLE = {
    "aggregate": "Hires and layoffs",
    "staffing": "Work by resource",
    "master_schedule": "Work by resource",
    "sequencing": "Runs",
    "crew_schedule": "Machine by shift",
}


def printed(plan, width=80, **options):
    console = Console(file=io.StringIO(), width=width, **options)
    print_plan(console, plan)
    return console.file.getvalue()


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_each_model_leads_with_its_figures_and_fits_80_columns(model):
    lines = printed(example(model)).splitlines()
    assert [line.split()[0] for line in lines[1:4]] == ["Status", "Cost", "Shortfall"]
    assert f"{example(model).objective:,.2f}" in lines[2]
    assert {OWN_TABLE[model], "Production", "Load"} <= {line.split("  ")[0] for line in lines}
    assert max(map(cell_len, lines)) <= 80
    assert not any("rows left out" in line or "Columns from" in line for line in lines)


@pytest.mark.parametrize("width", [20, 50, 80, 200])
def test_no_number_is_cut_whatever_the_width_and_the_names(width):
    text = printed(making(["x" * 200, "零" * 60], periods=3, quantity=9_876_543_210.25), width)
    assert text.count("9,876,543,210.25") == text.count("9,876,543,211.25") == 6
    assert width < 50 or max(map(cell_len, text.splitlines())) <= width


def test_500_products_are_cut_short_and_it_says_so():
    text = printed(large())
    assert len(text.splitlines()) < 300
    assert text.count("490 more rows left out.") == 3
    assert "--output plan.xlsx" in text


def test_a_long_horizon_is_cut_short_and_it_says_so():
    days = plan(horizon=horizon(400, "day")).horizon.labels
    text = printed(
        plan(horizon=horizon(400, "day"), production=[{"product": "a", "period": d, "quantity": 1} for d in days])
    )
    assert len(text.splitlines()) < 60
    assert re.search(r"Columns from Feb \d\d on are left out", text)


def test_names_are_neither_markup_nor_control_codes():
    text = printed(hostile(), 400, force_terminal=True)
    assert all(name in text for name in HOSTILE)
    assert re.sub(r"\x1b\[[\d;]*m", "", text).replace("\n", "").isprintable()


def test_an_infeasible_plan_says_why_and_shows_no_figures():
    text = printed(infeasible())
    assert re.search(r"No plan +min_people is over max_people", text)
    assert "Cost" not in text
    assert "Shortfall" not in text

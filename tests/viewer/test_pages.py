"""The pages in Chromium, as reports in one file."""

import pytest
from playwright.sync_api import expect

from replan.models.registry import MODEL_NAMES
from replan.reports.output import write_plans
from tests.kafka.samples import plan
from tests.reports.plans import HOSTILE, example, horizon, hostile, infeasible, large, making

pytestmark = pytest.mark.needs_programs("chromium")

FIRST_PICTURE = {
    "aggregate": "Demand, production and stock",
    "staffing": "People by period",
    "master_schedule": "Load",
    "sequencing": "Runs on each dryer",
    "crew_schedule": "Shifts on each machine",
}
DAY = "2026-01-01"


@pytest.fixture
def show(page, tmp_path):
    def show(*plans):
        write_plans(tmp_path / "plan.html", plans)
        page.goto((tmp_path / "plan.html").as_uri())

    return show


def boxes(page, selector):
    return page.locator(selector).evaluate_all(
        "all => all.map(e => e.getBBox()).map(b => [b.x, b.y, b.width, b.height])"
    )


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_each_model_has_attention_changes_its_picture_and_then_tables(page, show, model):
    show(example(model))
    headings = page.locator("h2").all_inner_texts()
    assert headings[:2] == ["Needs attention", "What changed"]
    assert headings[2].startswith(FIRST_PICTURE[model])
    assert headings[-1] == "Tables"
    expect(page.locator(".cost")).to_have_text(f"{example(model).objective:,.2f}")
    expect(page.locator("nav")).to_contain_text("It does not update")
    assert all(text.endswith("%") for text in page.locator(".heat td[class]").all_inner_texts())
    assert not overflows(page)
    page.set_viewport_size({"width": 400, "height": 800})
    assert not overflows(page)


def test_bars_are_to_scale_and_a_shortfall_is_hatched_on_top(page, show):
    row = {"product": "a", "period": "2026-01"}
    show(making(["a"], periods=1, production=[row | {"quantity": 75}], shortfall=[row | {"quantity": 25}]))
    (made,), (short,), (demand,) = (
        boxes(page, f"path.{name}") for name in ("made", "short", "demand.points[d*='.01']:not([d^=M12])")
    )
    assert made[3] == pytest.approx(3 * short[3], abs=0.5)
    assert short[1] + short[3] == pytest.approx(made[1], abs=0.1)
    assert short[1] == pytest.approx(demand[1], abs=1)
    assert page.locator("path.short").evaluate("e => getComputedStyle(e).fill").startswith("url(")


def test_runs_stand_at_their_times(page, show):
    runs = [
        {"format": "first", "start": f"{DAY}T00:00", "end": f"{DAY}T12:00"},
        {"format": "second", "start": f"{DAY}T18:00", "end": "2026-01-02T18:00", "changeover_hours": 3},
    ]
    show(plan(horizon=horizon(2, "day"), runs=[run | {"dryer": "d", "quantity": 9} for run in runs]))
    first, changeover, second = boxes(page, ".gantt .lot, .gantt .changeover")
    hour = first[2] / 12
    hours = [value / hour for x, _, width, _ in (changeover, second) for value in (x - first[0], width)]
    assert hours == pytest.approx([15, 3, 18, 24], abs=0.01)


def test_shifts_join_into_bars_and_each_bar_is_named_in_writing(page, show):
    long_name = "a product with a name far too long for its bar"
    shifts = [(DAY, "2", "a"), (DAY, "3", "a"), ("2026-01-02", "1", "a"), ("2026-01-02", "3", long_name)]
    shifts += [("2026-01-03", "1", "a")]
    rows = [{"period": d, "shift": s, "product": name, "resource": "m", "quantity": 10} for d, s, name in shifts]
    show(plan(model="crew_schedule", horizon=horizon(14, "day"), production=rows))
    bars = boxes(page, ".lot")
    shift = bars[1][2]
    assert [(round((x - bars[0][0]) / shift), round(width / shift)) for x, _, width, _ in bars] == [
        (0, 3),
        (4, 1),
        (5, 1),
    ]
    assert page.locator(".lot title").first.text_content().startswith("a: 30 in 3 shifts")
    assert page.locator(".on-bar").all_text_contents() == ["a", "B", "a"]
    expect(page.locator("li:has(.key)")).to_have_text(f"B{long_name}")


@pytest.mark.parametrize("others", [{}, {"model": "crew_schedule", "runs": []}])
def test_names_stay_text(page, show, others):
    show(hostile(**others), hostile(area="x" * 200))
    assert page.evaluate("window.hacked") is None
    assert page.locator("main script, main img, #hacked").count() == 0
    assert page.locator("details[data-key=Production]").first.locator("tbody th").all_text_contents() == HOSTILE
    assert not overflows(page)
    page.get_by_role("searchbox").fill('"><img')
    assert set(page.locator("figure:visible b").all_inner_texts()) == {HOSTILE[1]}


def test_any_of_500_products_can_be_found(page, show):
    show(large())
    assert page.evaluate("document.body.scrollHeight") < 2500
    expect(page.locator("figure:visible")).to_have_count(6)
    page.get_by_role("searchbox").fill("P3")
    assert "p3" in page.locator("figure:visible b").all_inner_texts()
    page.get_by_role("searchbox").fill("p437")
    expect(page.locator("figure:visible")).to_contain_text("Demand 12,888")
    production = page.locator("details[data-key=Production]")
    expect(production.locator("summary")).to_contain_text("1 found in 500 rows")
    production.locator("summary").click()
    assert production.locator("tbody tr:visible > *").all_inner_texts() == ["p437", *["537"] * 24, "12,888"]


def test_several_areas_share_a_report_with_those_in_trouble_first(page, show):
    show(making(["a"], area="fine"), infeasible(area="stuck"))
    assert page.locator(".areas a").all_inner_texts() == ["P / stuck", "P / fine"]
    page.get_by_role("link", name="P / stuck").click()
    stuck = page.locator(":target")
    expect(stuck).to_contain_text("min_people is over max_people")
    expect(stuck.locator(".figures dt")).to_have_text(["Status"])
    expect(stuck).not_to_contain_text("demand is met")

"""The viewer in Chromium, behind a real broker."""

import signal
from datetime import UTC, datetime, timedelta

import openpyxl
import psutil
import pytest
from playwright.sync_api import expect

from replan.kafka.embedded import embedded_broker
from tests.e2e.plants import forecast, small_plant
from tests.kafka.fixtures import fresh_settings
from tests.kafka.samples import plan, produce
from tests.reports.plans import hostile, infeasible, making
from tests.viewer.publishing import publish

pytestmark = pytest.mark.needs_programs("chromium")


def test_an_event_changes_the_open_page(kafka, client, start_planner, start_viewer, page):
    start_planner(kafka)
    page.goto(start_viewer(kafka).answers("/readyz").url)
    expect(page.locator("h1")).to_have_text("No plan yet")
    client.send_all(small_plant("P", "A"))
    expect(page.locator(".areas tbody tr")).to_contain_text("3,300.00 EUR")

    page.get_by_role("link", name="P / A").click()
    expect(page.locator("#pulse")).to_have_text("● Live")
    page.locator("details[data-key=Demand] summary").click()
    page.get_by_role("searchbox").fill("a-part")
    client.send(*forecast("P", "A-part", 130))
    expect(page.locator(".cost")).to_have_text("3,400.00")
    expect(page.locator(".topics").first).to_contain_text("30 of A-part short in 2026-01")
    expect(page.locator(".topics").last).to_contain_text("Demand for A-part, 2026-01: 50 → 130")
    expect(page.locator("details[data-key=Demand] td").first).to_be_visible()
    expect(page.locator("details[data-key=Demand] summary")).to_contain_text("1 found")


def test_areas_with_any_names_open_and_download_behind_a_password(kafka, start_viewer, page, tmp_path):
    plans = [making(["p"], plant="..", area="../a/?b&area=c#d %2F+ñ"), infeasible(plant=".", area=".."), hostile()]
    publish(kafka, *plans)
    viewer = start_viewer(kafka, viewer_password="open-sesame").answers("/readyz")
    page.goto(viewer.url.replace("//", "//anyone:open-sesame@"))
    for each in plans:
        page.get_by_role("link", name=f"{each.plant} / {each.area}", exact=True).click()
        expect(page.locator("h1")).to_have_text(f"{each.plant} / {each.area}")
        expect(page.locator("#pulse")).to_have_text("● Live")
        with page.expect_download() as download:
            page.get_by_role("link", name="Download for Excel").click()
        assert download.value.suggested_filename.endswith("r1.xlsx")
        download.value.save_as(tmp_path / "plan.xlsx")
        assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"]["A1"].value == each.key
        page.get_by_role("link", name="All areas").click()


def test_a_page_that_loses_the_viewer_says_so_and_catches_up_with_a_new_one(kafka, start_viewer, page):
    old = plan().solve.model_copy(update={"finished_at": datetime.now(UTC) - timedelta(hours=3, minutes=1)})
    publish(kafka, plan(solve=old), plan(area="gone"))
    viewer = start_viewer(kafka).answers("/readyz")
    page.goto(viewer.url)
    expect(page.locator("time").first).to_have_text("3 h ago")
    assert viewer.stop() == 0
    expect(page.get_by_role("alert")).to_contain_text("No connection to the viewer since")
    expect(page.locator("#pulse")).to_have_text("✕ Not live")
    expect(page.locator("time").first).to_contain_text("UTC")

    publish(kafka, plan(revision=3, objective=33), plan(revision=2, objective=22))
    produce(kafka, "plans", None, key=b"P/gone")
    produce(kafka, "plans", b"not a plan", key=b"P/other")
    start_viewer(kafka, http_port=viewer.port)
    expect(page.locator(".areas tbody tr")).to_have_count(1)
    expect(page.locator(".areas tbody tr")).to_contain_text("33.00 EUR")
    expect(page.locator("main")).to_contain_text("Some plans could not be read")
    expect(page.get_by_role("alert")).to_be_hidden()
    page.get_by_role("link", name="P / A").click()
    expect(page.locator("h1")).to_have_text(["Some plans could not be read", "P / A"])


def test_a_broker_that_goes_silent_shows_on_the_page_until_it_is_back(start_viewer, page):
    others = set(psutil.Process().children(recursive=True))
    with embedded_broker() as address:
        broker = set(psutil.Process().children(recursive=True)) - others
        broker = [each for each in broker if address in " ".join(each.cmdline())]
        kafka = fresh_settings(address)
        publish(kafka, plan())
        viewer = start_viewer(kafka).answers("/readyz")
        page.goto(f"{viewer.url}/?plant=P&area=A")
        expect(page.locator("#pulse")).to_have_text("● Live")
        try:
            for process in broker:
                process.send_signal(signal.SIGSTOP)
            expect(page.get_by_role("alert")).to_contain_text("cannot read from Kafka. These plans may be out of date")
            expect(page.locator(".cost")).to_have_text("10.00")
            assert viewer.get("/readyz").status_code == 200
        finally:
            for process in broker:
                process.send_signal(signal.SIGCONT)
        publish(kafka, plan(revision=2, objective=20))
        expect(page.locator(".cost")).to_have_text("20.00")
        expect(page.locator("#pulse")).to_have_text("● Live")

import json
from datetime import date

import pytest

from replan.contract.errors import InputError
from replan.facts.inputs import area_inputs
from replan.files.reading import ReadOptions
from replan.files.sources import load_sources
from replan.planning.plan import plan_area
from tests.files.desk import workbook

FORECAST = "product,period,quantity\ntool,2026-01,5\ntool,2026-03,6\n"
HEADCOUNT = "crew,from,headcount\nworkers,2026-01-01,8\n"


@pytest.fixture
def folder(desk):
    desk.save("forecast.csv", FORECAST)
    desk.save("headcount.csv", HEADCOUNT)
    return desk.folder


def inputs_of(sources):
    return area_inputs(sources.definition, sources.definition.areas[0], sources.facts)


def refusal(*arguments, **options):
    with pytest.raises(InputError) as raised:
        load_sources(*arguments, **options)
    return str(raised.value)


def test_a_folder_gives_what_its_files_give(desk, folder):
    named = load_sources(desk.plant, forecast=folder / "forecast.csv", headcount=folder / "headcount.csv")
    assert load_sources(folder).data() == named.data()
    assert inputs_of(named).demand["tool"][:3] == (5, 0, 6)


def test_two_forecasts_in_a_folder_need_a_choice(desk, folder):
    other = desk.save("Forecast.XLSX", workbook([["product", "2026-01"], ["tool", 9]]))
    assert "Forecast.XLSX, forecast.csv; remove one, or choose with --forecast" in refusal(folder)
    assert load_sources(folder, forecast=other).forecast.totals() == {("tool", "2026-01"): 9}


def test_missing_files_are_named(desk):
    assert "no forecast.csv" in refusal(desk.folder)
    assert refusal(desk.plant) == "give the forecast with --forecast FILE\ngive the headcount with --headcount FILE"
    assert "no such file or folder" in refusal(desk.folder / "nowhere")
    assert "gone.csv: cannot be read" in refusal(desk.plant, forecast=desk.folder / "gone.csv", complete=False)
    assert "no plant definition" in refusal(desk.save("demand.csv", FORECAST))


def test_with_no_definition_the_plant_must_be_named(desk, folder):
    given = {"forecast": folder / "forecast.csv", "complete": False}
    assert [data.plant for data in load_sources(None, plant_id="0010", **given).data()] == ["0010"]
    assert "--plant ID" in refusal(None, **given)
    assert "cannot hold '/'" in refusal(None, plant_id="a/b", **given)
    assert "the definition is of plant '1000'" in refusal(desk.plant, plant_id="2000", **given)
    assert "no file is given" in refusal(None, plant_id="1000", complete=False)


def test_a_looked_up_definition_matches_names_but_is_not_sent_again(desk):
    plant = load_sources(desk.plant, complete=False).plant

    def load(content):
        forecast = desk.save("forecast.csv", content)
        return load_sources(None, forecast=forecast, plant_id="1000", complete=False, look_up={"1000": plant}.get)

    (forecast,) = load("product,2026-01\n10,5").data()
    assert forecast.totals() == {("0010", "2026-01"): 5}
    assert "unless actuals have moved it on" in load("product,2028-01\n10,5").warnings[0]
    with pytest.raises(InputError, match="no period matches"):
        load("product,2025-01\n10,5")
    with pytest.raises(InputError, match="add the year"):
        load("product,March\n10,5")


def test_the_faults_of_all_files_come_together(desk, folder):
    desk.save("forecast.csv", FORECAST + "tool,soon,1")
    desk.save("headcount.csv", HEADCOUNT + "workers,2026-02-01,few")
    first, second = refusal(folder).splitlines()
    assert "forecast.csv, row 4, column B" in first
    assert "headcount.csv, row 3, column C" in second


def test_periods_are_matched_to_the_horizon_that_actuals_have_moved(desk, folder):
    desk.save("actuals.csv", "product,stock,as_of\ntool,2,2027-02-10")
    assert "the horizon from 2027-02 to 2028-01" in refusal(folder)
    desk.save("forecast.csv", "product,2027-03\ntool,5")
    assert inputs_of(load_sources(folder)).stock == {"tool": 2}


def test_as_of_alone_moves_the_horizon(folder):
    sources = load_sources(folder, options=ReadOptions(as_of=date(2026, 3, 9)))
    assert inputs_of(sources).spec.horizon.start == date(2026, 3, 1)


def test_released_plans_are_read_and_checked(desk, folder):
    plan = plan_area(inputs_of(load_sources(folder)))
    fields = plan.model_dump(mode="json")

    def saved(data):
        return desk.save("released.json", json.dumps(data, indent=1).encode("utf-16"))

    assert load_sources(folder, released=saved(fields)).released == (plan,)
    assert inputs_of(load_sources(folder, released=saved({"plans": [fields]}))).released.production == plan.production
    strange = {"plans": [fields | {"area": "mane"}]}
    assert "released.json, line 6, plans[0].area: unknown area 'mane'" in refusal(folder, released=saved(strange))
    assert "a second plan" in refusal(folder, released=saved({"plans": [fields, fields]}))
    assert "holds no plan" in refusal(folder, released=saved({"plans": []}))
    assert "expected a plan" in refusal(folder, released=saved([1]))
    assert "not '2000'" in refusal(None, plant_id="2000", released=saved(fields), complete=False)

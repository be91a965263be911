import json

import pytest

from replan.contract.errors import InputError
from replan.contract.periods import Period
from replan.contract.varying import Varying
from replan.models.plant import parse_plant
from tests.areas import CASES, case_data, plant_of
from tests.models.aggregate.plants import area

DAYS = {"horizon": {"start": "2026-01-05", "bucket": "day", "periods": 7}}


def refusal(definition):
    with pytest.raises(InputError) as raised:
        plant_of(definition)
    return str(raised.value)


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        (
            area(2, crew={"hire_cots": 1}),
            "areas[0].crews[0].hire_cots: unknown field 'hire_cots'; the nearest is 'hire_cost'",
        ),
        (
            area(2, crew={"overtime": {"max_hours": 1, "cots": 1}}),
            "overtime.cots: unknown field 'cots'; the nearest is 'cost'",
        ),
        (area(2, model="agregate"), "areas[0].model: unknown model 'agregate'; the nearest is 'aggregate'"),
        (area(2, crew={"wage": -1}), "crews[0].wage: input should be greater than or equal to 0"),
        (area(2, crew={"wage": float("nan")}), "crews[0].wage: input should be a finite number"),
        (area(2, crew={"wage": 1e16}), "crews[0].wage: input should be less than or equal to"),
        (area(2, crew={"wage": True}), "crews[0].wage: expected a number"),
        (area(2, crew={"wage": {"2026-01": 1}}), "crews[0].wage: no value for 2026-02"),
        (area(2, crew={"wage": {"2026-13": 1}}), "wage.2026-13: there is no month 2026-13"),
        (area(2, crew={"wage": {"sun": 0, "default": 1}}), "wage.sun: sun is shorter than the area's months"),
        (area(2, product={"hours": {"d": 1}}), "products[0].hours.d: unknown crew or machine 'd'"),
        (area(2, product={"product": "a\x1b[2J"}), "control characters"),
        (area(2, products=[{"product": "p"}, {"product": "p"}]), "products[1]: product 'p' is listed twice"),
        (area(401), "horizon.periods: input should be less than or equal to 400"),
        (area(2, horizon={"start": "2026-01-15", "bucket": "month", "periods": 1}), "2026-01-01 is"),
        (area(2, calendar={"country": "Atlantis"}), "no holidays are known for 'Atlantis'"),
        (area(2, pins=[{"period": "2026-01", "product": "q", "quantity": 1}]), "pins[0].product: unknown product 'q'"),
        (area(2, pins=[{"period": "2026-03", "crew": "c", "people": 1}]), "pins[0].period: 2026-03 is not a period"),
        (area(2, pins=[{"period": "2026-01", "product": "p", "people": 1}]), "pins[0]: a pin has either"),
        (area(2, pins=[{"period": "2026-01", "crew": "c", "people": n} for n in (1, 2)]), "pins[1]: this decision is"),
    ],
)
def test_a_fault_is_named_with_its_place(definition, message):
    assert message in refusal(definition)


def test_all_faults_come_at_once():
    assert len(refusal(area(2, crew={"wage": -1, "nope": 1}, product={"priority": 0})).splitlines()) == 3


@pytest.mark.parametrize("data", [None, [], "plant", {}, {"plant": "a/b", "currency": "X", "areas": []}])
def test_what_is_no_definition(data):
    with pytest.raises(InputError):
        parse_plant(data)


@pytest.mark.parametrize("case", sorted(folder.name for folder in CASES.iterdir() if folder.is_dir()))
def test_a_definition_survives_json(case):
    plant = plant_of(case_data(case)[0])
    assert parse_plant(json.loads(json.dumps(plant.to_data()))).areas == plant.areas


def test_the_most_specific_key_wins():
    spec = plant_of(area(1, **DAYS)).areas[0]
    assert spec.series(Varying({"default": 1, "tue": 2, "wed": 2, "2026-01-07": 3})) == [1, 2, 3, 1, 1, 1, 1]
    assert spec.series(Varying({"tue": 2, "2026-01": 3, "2026-W02": 4})) == [4] * 7


def test_holidays_and_shutdowns_take_capacity_and_leave_costs():
    calendar = {"country": "DE", "subdivision": "BY", "shutdowns": [{"from": "2026-01-08", "until": "2026-01-09"}]}
    spec = plant_of(area(1, **DAYS, calendar=calendar)).areas[0]
    assert spec.capacity(Varying(8)) == [8, 0, 8, 0, 0, 8, 8]
    assert spec.series(Varying(8)) == [8] * 7


def test_week_53_exists_only_in_some_years():
    assert Period.parse("2020-W53").end.isoformat() == "2021-01-03"
    with pytest.raises(ValueError, match="there is no week 2021-W53"):
        Period.parse("2021-W53")

import json
from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from replan.contract.events import Actuals, Forecast, Headcount
from replan.contract.parsing import parse
from replan.facts.inputs import area_inputs
from replan.facts.store import DEFINITION, Stamp, facts_of, fold, only_value, without_past
from replan.models.plant import parse_plant
from replan.planner.areas import PlantAreas
from tests.areas import plant_of
from tests.models.aggregate.plants import area

PLANT = plant_of(area(3))
DAYS = st.sampled_from(["2025-11-03", "2025-12-01", "2026-01-01", "2026-01-20", "2026-02-01"])
PERIODS = st.sampled_from(["2025-11", "2026-01", "2026-02", "2026-W01", "2026-W06", "2026-03-09"])
NUMBERS = st.integers(0, 9)


def event(kind, *lines, **fields):
    return parse(kind, {"plant": "P", "lines": lines, **fields})


def demand(quantity, period="2026-01", product="p"):
    return event(Forecast, {"product": product, "period": period, "quantity": quantity})


def level(people, day="2025-01-01", shift=None):
    return event(Headcount, {"crew": "c", "from": day, "headcount": people, "shift": shift})


def absence(people, day):
    return event(Headcount, {"crew": "c", "from": day, "until": max(day, "2025-12-15"), "absent": people})


EVENTS = st.one_of(
    st.builds(demand, NUMBERS, PERIODS),
    st.builds(level, NUMBERS, DAYS, st.sampled_from([None, "1", "2"])),
    st.builds(absence, NUMBERS, DAYS),
    st.builds(lambda stock, day: event(Actuals, {"product": "p", "stock": stock}, as_of=day), NUMBERS, DAYS),
    st.builds(lambda wage: plant_of(area(3, crew={"wage": wage})), NUMBERS),
)
BASE = [PLANT, demand(1, "2026-03"), level(1)]


def inputs_after(stamped):
    facts = {key: json.loads(json.dumps(fact)) for key, fact in fold(stamped).items()}
    plant = parse_plant(only_value(facts[DEFINITION]))
    return area_inputs(plant, plant.areas[0], facts)


def in_order(events):
    return [(data, Stamp(time, time, f"e{time}")) for time, data in enumerate(events)]


@given(st.lists(EVENTS, max_size=12), st.data())
def test_any_order_and_repetition_gives_the_same_inputs(events, data):
    timed = list(enumerate(BASE + events))
    arrivals = data.draw(st.permutations(timed + data.draw(st.lists(st.sampled_from(timed), max_size=8))))
    shuffled = inputs_after((item, Stamp(time, offset, f"e{time}")) for offset, (time, item) in enumerate(arrivals))
    ordered = inputs_after(in_order(BASE + events))
    assert (shuffled, shuffled.digest) == (ordered, ordered.digest)


@given(st.lists(EVENTS, max_size=12))
def test_dropping_the_past_changes_no_input(events):
    facts = fold(in_order(BASE + events))
    pruned = {key: without_past(key, fact, date(2026, 1, 1)) for key, fact in facts.items()}
    assert area_inputs(PLANT, PLANT.areas[0], pruned) == area_inputs(PLANT, PLANT.areas[0], facts)


def test_the_past_is_dropped_but_for_the_level_in_force():
    facts = fold(
        in_order([demand(1, "2025-11"), demand(2), level(1), level(2, "2025-06-01"), absence(1, "2025-11-03")])
    )
    kept = [list(without_past(key, fact, date(2026, 1, 1))) for key, fact in facts.items()]
    assert kept == [["2026-01"], ["2025-06-01||"]]


def test_a_line_sets_a_fact_and_the_later_offset_wins_a_tie():
    tied = [(demand(7), Stamp(9, 21, "a")), (demand(5), Stamp(9, 20, "b")), (demand(3), Stamp(8, 22, "c"))]
    assert inputs_after(in_order(BASE) + tied).demand["p"][0] == 7


def test_only_what_an_area_reads_changes_its_digest():
    digest = inputs_after(in_order(BASE)).digest
    elsewhere = [demand(1, product="other"), demand(1, "2027-01"), level(9, "2027-01-01"), level(1, "2026-02-01")]
    assert inputs_after(in_order(BASE + elsewhere)).digest == digest
    for change in (demand(2), level(2), absence(1, "2026-01-20"), plant_of(area(3, crew={"wage": 1}))):
        assert inputs_after(in_order([*BASE, change])).digest != digest


def test_names_that_no_area_knows():
    keys = [*facts_of(demand(1, product="other"), Stamp(0, 0, "")), ("forecast", "p"), ("headcount", "c"), DEFINITION]
    areas = PlantAreas("P", {})
    areas.define(PLANT)
    assert areas.unknown(keys) == [("forecast", "other")]

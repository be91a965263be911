"""Seeded random plants, against the textbook formulation."""

from dataclasses import replace
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from replan.contract.rows import Remedy
from replan.models.master_schedule import MODEL, strategy
from tests.areas import planned, releasing, remedied
from tests.benchmarks.plants.master_schedule import textbook
from tests.benchmarks.textbook import solve_textbook
from tests.models.master_schedule.plants import DAYS, tiny


def random_plant(rng, most_days=3, most_products=2):
    days, names = rng.randint(1, most_days), "abcdefgh"[: rng.randint(1, most_products)]

    def by_day(*choices):
        return {day: rng.choice(choices) for day in DAYS[:days]}

    def step(field, resources, setups):
        allowed = rng.sample(resources, rng.randint(1, 2))
        return {"minutes": rng.choice([7, 10, 12.5]), "setup_minutes": rng.choice(setups), field: allowed}

    products = [
        {
            "product": name,
            "assembly": step("lines", ["L1", "L2"], [0, 9, 25]),
            "test": step("testers", ["T1", "T2"], [0, 0, 6]),
            "priority": rng.choice([1, 1, 2]),
            "late_cost": rng.choice([None, 3, 60]),
            "opening_wip": rng.choice([0, 0, 2]),
            "opening_stock": rng.choice([0, 0, 3]),
            "closing_stock": rng.choice([0, 0, 4]),
        }
        for name in names
    ]
    overtime = {"minutes": by_day(0, 45), "cost": rng.choice([0, 40])}
    shifts = [{"day": rng.choice(DAYS[:days]), "minutes": 40, "cost": 30} for _ in range(rng.randint(0, 2))]
    return tiny(
        {name: list(by_day(0, 0, 2, 5, 11, 17).values()) for name in names},
        {"people": rng.choice([0, 5, 5, 8, 8, 8])},
        products=products,
        day_weight=by_day(1, 1.2, 2),
        assembly={"minutes": by_day(0, 60, 100, 100), "overtime": overtime, "crew": "people", "crew_size": 4},
        testing={"minutes": by_day(0, 70, 120, 120), "extra_shifts": shifts},
    )


plants = st.randoms(use_true_random=True).map(random_plant)
quick = settings(max_examples=20)


def weighted_shortfall(inputs, plan):
    priority = {product.product: product.priority for product in inputs.spec.products}
    return sum(priority[row.product] * row.quantity for row in plan.shortfall)


@pytest.mark.parametrize("small", [strategy.SMALL, -1], ids=["solver", "dives"])
@quick
@given(inputs=plants)
def test_the_optimum_is_the_textbook_one(small, inputs):
    baseline = solve_textbook(textbook, inputs, gap=0)
    with patch.object(strategy, "SMALL", small):
        plan = planned(inputs, gap=0)
    assert plan.status == "optimal"
    assert weighted_shortfall(inputs, plan) == pytest.approx(baseline.shortfall, abs=1e-4)
    assert plan.objective == pytest.approx(baseline.cost, abs=1e-3)
    assert sum(plan.costs.values()) == pytest.approx(plan.objective)


@quick
@given(plants)
def test_a_loose_search_has_a_true_bound(inputs):
    with patch.object(strategy, "SMALL", -1):
        loose = planned(inputs, gap=0.3)
    assert loose.bound <= planned(inputs, gap=0).objective + 1e-4


@quick
@given(plants, st.sampled_from(["L1", "L2", "T1", "T2", "people"]))
def test_more_capacity_never_raises_the_shortfall(inputs, resource):
    more = {"people": 4} if resource == "people" else {"hours": 0.5}
    roomier = MODEL.apply_remedy(inputs, Remedy(resource=resource, period=DAYS[0], **more))
    assert weighted_shortfall(inputs, planned(roomier)) <= weighted_shortfall(inputs, planned(inputs))


@quick
@given(plants)
def test_the_remedies_remove_the_shortfall(inputs):
    assert planned(remedied(inputs, planned(inputs))).total_shortfall == 0


@quick
@given(plants)
def test_an_unchanged_release_comes_back_and_its_frozen_day_survives_new_demand(inputs):
    inputs = replace(inputs, spec=inputs.spec.model_copy(update={"frozen_periods": 1, "change_cost": 1}))
    released = planned(inputs, gap=0)
    inputs = releasing(inputs, released)
    assert planned(inputs).production == released.production
    plan = planned(replace(inputs, demand={name: due[::-1] for name, due in inputs.demand.items()}))
    assert plan.concessions == ()

"""Two years of monthly re-planning on seeded forecast revisions, with and without a change cost.

Each month the plan is released and its first period carried out. Then actuals roll the horizon, and every forecast
moves. The real cost is that of the periods carried out, with no change cost in it.
"""

import argparse
import math
import random
from statistics import mean

from replan.contract.periods import Period
from replan.contract.plan import Schedule
from replan.models.aggregate.check import add_costs
from replan.models.shared.decisions import quantity_moved
from tests.areas import case_data, inputs_of, planned
from tests.benchmarks.plants.aggregate import large_data
from tests.benchmarks.tables import print_table

MONTHS = 24
HORIZON = 12
REVISION = 0.02


def vehicles():
    area, demand, people = case_data("vehicles")
    hours = list(area["crews"][0]["hours"].values())
    first = Period.parse("2020-01")
    area["crews"][0]["hours"] = {first.shifted(month).label: hours[month % 12] for month in range(MONTHS + HORIZON)}
    return area, {product: list(due.values()) for product, due in demand.items()}, people


def garden_tools():
    area, demand, people = case_data("garden-tools")
    return area, {product: list(due.values()) for product, due in demand.items()}, people


def twenty_products():
    area, demand, people = large_data(scale=0.04, whole_units=False, machine_load=0.6, crews=2)
    return area | {"crews": [crew | {"whole_people": False} for crew in area["crews"]]}, demand, people


PLANTS = {"vehicles": vehicles, "garden-tools": garden_tools, "20 products": twenty_products}


def replay(plant, seed, change_cost):
    """The quantity moved between successive plans, and the real cost."""
    area, pattern, people = plant()
    area |= {"horizon": area["horizon"] | {"periods": HORIZON}, "change_cost": change_cost}
    first = Period.parse(str(area["horizon"]["start"])[:7])
    labels = [first.shifted(month).label for month in range(MONTHS + HORIZON)]
    forecast = {name: [due[month % len(due)] for month in range(len(labels))] for name, due in pattern.items()}
    rng = random.Random(seed)
    plan, actuals, moved, cost = None, None, 0.0, 0.0
    for month in range(MONTHS):
        for due in forecast.values():
            for ahead in range(month, month + HORIZON):
                due[ahead] *= math.exp(rng.gauss(0, REVISION))
        demand = {name: dict(zip(labels, map(round, due), strict=True)) for name, due in forecast.items()}
        released = plan if change_cost else None
        inputs = inputs_of(area, demand, people, actuals, released)
        before, plan = plan, planned(inputs, previous=plan, gap=0.0001)
        assert not plan.shortfall, plan.shortfall
        if before:
            moved += quantity_moved(before, plan, labels[month : month + HORIZON - 1])
        cost += cost_of_first_period(inputs, plan)
        now = labels[month]
        people = {row.crew: row.people for row in plan.workforce if row.period == now}
        levels = [row for row in plan.inventory if row.period == now]
        lines = [{"product": row.product, "stock": row.stock, "backlog": row.backlog} for row in levels]
        actuals = {"as_of": first.shifted(month + 1).start, "lines": lines}
    # The last plan's later periods count too, so that ending with no stock or few people is no saving.
    return moved, cost + sum(add_costs(inputs, plan).values()) - cost_of_first_period(inputs, plan)


def cost_of_first_period(inputs, plan):
    now = plan.horizon.labels[0]
    flows = {name: [r for r in getattr(plan, name) if r.period == now] for name in ("production", "subcontracted")}
    zero = dict.fromkeys(("people", "hired", "laid_off", "overtime_hours", "stock", "backlog"), 0)
    levels = {
        name: [row if row.period == now else row.model_copy(update=zero) for row in getattr(plan, name)]
        for name in ("workforce", "inventory")
    }
    return sum(add_costs(inputs, Schedule(**flows, **levels)).values())


def rows(seeds, multiples):
    for name, plant in PLANTS.items():
        holding = mean(product["holding_cost"] for product in plant()[0]["products"])
        free = [replay(plant, seed, None) for seed in range(seeds)]
        for multiple in multiples:
            steady = [replay(plant, seed, multiple * holding) for seed in range(seeds)]
            moved, cost = ([ours[i] / base[i] - 1 for ours, base in zip(steady, free, strict=True)] for i in (0, 1))
            figures = (f"{mean(moved):+.0%}", f"{max(moved):+.0%}", f"{mean(cost):+.2%}", f"{max(cost):+.2%}")
            yield [name, f"{multiple:g} × holding = {multiple * holding:.2f}", *figures]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--multiple", type=float, action="append", help="change cost ÷ holding cost; default 1, 6")
    options = parser.parse_args()
    headings = ["Plant", "`change_cost`", "Moved, mean", "Moved, worst", "Real cost, mean", "Real cost, worst"]
    print_table(headings, rows(options.seeds, options.multiple or (1, 6)))


if __name__ == "__main__":
    main()

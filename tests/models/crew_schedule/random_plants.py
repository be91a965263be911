"""Seeded tiny plants with every option, and their optimum by trying every roster."""

import math
import random
from collections import Counter
from itertools import product as combinations

from replan.models.crew_schedule.data import AreaData
from tests.areas import inputs_of
from tests.models.crew_schedule.plants import FRIDAY, SATURDAY, THURSDAY, area


def random_plant(seed, days=3, most_shifts=2, products=3):
    rng = random.Random(seed)

    def maybe(chance, **fields):
        return fields if rng.random() < chance else {}

    names = "abcdef"[: rng.randint(1, products)]
    listed = [
        {
            "product": name,
            "machines": rng.choice([["m"], ["m"], ["n"], ["m", "n"]]),
            "rate": rng.choice([10, 10, 2.5]),
            "crew_size": rng.randint(1, 4),
            "setup_hours": rng.choice([0, 1, 3, 5]),
            **maybe(0.2, priority=3),
            **maybe(0.2, opening_stock=25),
            **maybe(0.15, margin=rng.choice([0.5, 2])),
            **maybe(0.15, max_quantity=rng.choice([0, 70, 150])),
        }
        for name in names
    ]
    machines = [{"machine": "m", "shifts": rng.randint(1, most_shifts)}, {"machine": "n", "shifts": 1}]
    for machine in machines:
        if own := [product["product"] for product in listed if machine["machine"] in product["machines"]]:
            machine |= maybe(0.3, opening_product=rng.choice(own))
    fields = {
        **maybe(0.2, overtime_cost=None),
        **maybe(0.3, max_extra_people=rng.randint(0, 3)),
        **maybe(0.2, regular_cost=2),
        **maybe(0.2, hire_cost=rng.choice([30, 60, 500])),
        **maybe(0.2, shift_hours={"default": 8, "fri": 6}),
        **maybe(0.2, calendar=rng.choice([{"holidays": [FRIDAY]}, {"shutdowns": [rng.choice([FRIDAY, SATURDAY])]}])),
    }
    start = rng.choice(["2026-01-07", THURSDAY])
    demand = {name: [rng.choice([0, 0, 0, 20, 55.5, 80, 130]) for _ in range(days)] for name in names}
    plant = area(days, start=start, machines=machines, products=listed, **fields)
    return inputs_of(plant, demand, {"crew": rng.choice([0, 2, 3, 4.5, 6])})


def brute_force(inputs):
    """The least shortfall, and the least cost with it. Written from the rules, apart from the model's own scoring."""
    data = AreaData(inputs)
    slots = [(machine, *slot) for machine in data.machines for slot in machine.slots]
    choices = combinations(*([None, *machine.products] for machine, _, _ in slots))
    return min(score for choice in choices for score in _scores(data, slots, choice))


def _scores(data, slots, choice):
    made, people, set_for = Counter(), [Counter() for _ in data.days], {}
    for (machine, day, shift), own in zip(slots, choice, strict=True):
        if own is not None:
            product, changed = data.products[own], set_for.get(machine.name, machine.opening) != own
            made[own, day] += product.rate * (data.days[day].hours - product.setup * changed)
            people[day][shift] += product.crew
            set_for[machine.name] = own
    shortfall = earned = 0
    for own, product in enumerate(data.spec.products):
        output, stock = [made[own, day] for day in range(len(data.days))], product.opening_stock
        if sum(output) > (math.inf if product.max_quantity is None else product.max_quantity):
            return
        earned += product.margin * sum(output)
        for added, due in zip(output, data.inputs.demand[product.product], strict=True):
            shortfall += product.priority * max(due - stock - added, 0)
            stock = max(stock + added - due, 0)
    for hires in range(1 if data.spec.hire_cost is None else 13):
        cost = hires * (data.spec.hire_cost or 0) - earned
        for day, shifts in zip(data.days, people, strict=True):
            regulars = (day.people + hires) * day.working
            if sum(max(load - day.extra_limit, 0) for load in shifts.values()) > regulars:
                break
            extras = max(shifts.total() - regulars, 0)
            cost += extras * day.overtime_cost + (shifts.total() - extras) * day.regular_cost
        else:
            yield round(shortfall, 6), cost


def weighted_shortfall(inputs, plan):
    priority = {product.product: product.priority for product in inputs.spec.products}
    return sum(priority[row.product] * row.quantity for row in plan.shortfall)

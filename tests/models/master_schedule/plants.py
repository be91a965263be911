"""A made-up plant small enough to plan by hand: 100 minutes a day on each resource, and 10 a unit at each stage."""

from tests.areas import inputs_of

DAYS = [f"2026-01-{day:02}" for day in range(5, 19)]
MON, TUE, WED = DAYS[:3]


def product(name="a", assembly=None, test=None, **fields):
    return {
        "product": name,
        "assembly": {"minutes": 10, "lines": ["L1"]} | (assembly or {}),
        "test": {"minutes": 10, "testers": ["T1"]} | (test or {}),
        **fields,
    }


def area(days=2, products=None, assembly=None, testing=None, **fields):
    return {
        "model": "master_schedule",
        "horizon": {"start": MON, "bucket": "day", "periods": days},
        "assembly": {"lines": ["L1", "L2"], "minutes": 100} | (assembly or {}),
        "testing": {"testers": ["T1", "T2"], "minutes": 100} | (testing or {}),
        "products": products or [product()],
        **fields,
    }


def tiny(demand, people=(), actuals=None, released=None, **fields):
    """`demand` is by day, for product a or by product."""
    demand = demand if isinstance(demand, dict) else {"a": demand}
    return inputs_of(area(len(next(iter(demand.values()))), **fields), demand, people, actuals, released)


def units(plan, stage, name="a", **details):
    """What a stage makes, by day."""
    wanted = {"stage": stage, "product": name, **details}
    rows = [row for row in plan.production if all(getattr(row, field) == value for field, value in wanted.items())]
    return [sum(row.quantity for row in rows if row.period == label) for label in plan.horizon.labels]


def measure(plan, name):
    return sum(row.value for row in plan.measures if row.name == name)


def remedies(plan):
    found = {remedy for reason in plan.reasons for remedy in reason.remedies}
    return {(remedy.resource, remedy.period, remedy.people or remedy.hours) for remedy in found}

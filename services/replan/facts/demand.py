"""Put forecast lines, of any period size, into an area's buckets."""

from collections import Counter
from datetime import date

from replan.contract.area import AreaSpec
from replan.contract.periods import Period
from replan.facts.store import Facts


def demand_by_period(spec: AreaSpec, facts: Facts) -> tuple[dict[str, list[float]], date | None]:
    """Each product's demand, and the last day that a forecast line inside the horizon covers (None without one)."""
    shares: dict[str, list[tuple[int, float]]] = {}
    demand = {}
    for product in spec.product_ids():
        demand[product] = quantities = [0.0] * spec.horizon.periods
        for label, (*_, quantity) in sorted(facts.get(("forecast", product), {}).items()):
            if label not in shares:
                shares[label] = _shares(spec, Period.parse(label))
            for index, share in shares[label]:
                quantities[index] += quantity * share
    return demand, max((Period.parse(label).end for label, inside in shares.items() if inside), default=None)


def _shares(spec: AreaSpec, period: Period) -> list[tuple[int, float]]:
    """The buckets in which a period's demand is due, and the share due in each."""
    horizon = spec.horizon
    if period.end < horizon.start or period.start > horizon.end:
        return []
    if period.bucket in ("day", horizon.bucket):
        return [(horizon.index_of(period.start), 1.0)]
    days = spec.working_days(period)
    inside = [horizon.index_of(day) for day in days if horizon.start <= day <= horizon.end]
    if horizon.bucket == "week":
        return [(index, count / len(days)) for index, count in Counter(inside).items()]
    return [(inside[-1], len(inside) / len(days))] if inside else []

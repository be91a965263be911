"""Which of two drafts is better, judged from their rows with no solver."""

from dataclasses import dataclass

from replan.contract.plan import Schedule
from replan.models.sequencing.check import violations
from replan.models.sequencing.data import AreaData
from replan.models.sequencing.draft import Draft
from replan.models.sequencing.schedule import schedule_of
from replan.models.shared.decisions import decisions_in
from replan.models.shared.numbers import differs
from replan.models.shared.steering import is_steered, steer
from replan.solving.program import Program, total


@dataclass(frozen=True)
class Rated:
    """`goals`, `cost` and `distance` are the values of the formulation's expressions of those names."""

    draft: Draft
    schedule: Schedule
    goals: tuple[float, ...]
    cost: float
    distance: float

    def beats(self, other: "Rated") -> bool:
        for mine, theirs in zip(self.goals, other.goals, strict=True):
            if is_apart(mine, theirs):
                return mine < theirs
        if abs(self.cost - other.cost) > 1e-5 + 1e-8 * other.cost:
            return self.cost < other.cost
        return differs(self.distance, other.distance) and self.distance < other.distance


def is_worse(goal: float, other: float) -> bool:
    """By more than solvers' noise. The margin hardly grows with the goal, or a vast shortfall would hide real work."""
    return goal - other > 1e-4 + min(2e-7 * goal, 0.01) + 1e-13 * goal


def is_apart(goal: float, other: float) -> bool:
    return is_worse(goal, other) or is_worse(other, goal)


def rate(data: AreaData, draft: Draft) -> Rated:
    schedule = schedule_of(data, draft)
    decided = decisions_in(schedule).items() if is_steered(data.inputs) else ()
    amounts = {decision: total([amount]) for decision, amount in decided if decision.product}
    steering = steer(Program(), data.inputs, amounts, data.spec.grain)
    priority = {item.name: item.priority for item in data.items}
    shortfall = sum(row.quantity * priority[row.product] for row in schedule.shortfall) / min(priority.values())
    goals = [*(goal.amount.constant for goal in steering.goals), shortfall]
    cost = sum(schedule.costs.values()) + steering.change_cost.constant
    if data.is_elastic:
        goals.append(sum(row.backlog for row in schedule.inventory))
        position = {label: day for day, label in enumerate(data.labels)}
        cost = sum(
            max(row.used_hours - data.hours.least[row.resource][position[row.period]], 0)
            for row in schedule.utilisation
        )
    return Rated(draft, schedule, tuple(goals), cost, 0.0 if steering.distance is None else steering.distance.constant)


def rate_if_valid(data: AreaData, draft: Draft, to_beat: Rated | None = None) -> Rated | None:
    """An earlier plan may no longer hold, and a solver's tolerances can let a draft slip past a rule."""
    rated = rate(data, draft)
    if (to_beat and not rated.beats(to_beat)) or any(violations(data, rated.schedule)):
        return None
    return rated

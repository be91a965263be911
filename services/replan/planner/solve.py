"""What runs in a solver process: from inputs to the bytes to publish, so that the service handles no large plan."""

import zlib
from dataclasses import dataclass
from typing import Any, Literal

from pydantic_core import from_json

from replan.contract.errors import InputError
from replan.contract.events import EventType
from replan.contract.inputs import AreaInputs
from replan.contract.plan import Plan, SolveReport, Status, total
from replan.kafka.envelope import Record, encode
from replan.planning.plan import plan_area


@dataclass(frozen=True)
class LastPlan:
    """What the service needs to know of a published plan, and the whole event, compressed."""

    model: str
    revision: int
    input_digest: str
    caused_by: tuple[str, ...]
    status: Status
    objective: float | None
    gap: float | None
    shortfall: float
    demand: float
    solve: SolveReport
    packed: bytes

    @classmethod
    def of(cls, plan: Plan, event: bytes) -> "LastPlan":
        return cls(
            model=plan.model,
            revision=plan.revision,
            input_digest=plan.input_digest,
            caused_by=plan.caused_by,
            status=plan.status,
            objective=plan.objective,
            gap=plan.gap,
            shortfall=plan.total_shortfall,
            demand=total(plan.inputs.demand),
            solve=plan.solve,
            packed=zlib.compress(event, 1),
        )

    def whole(self) -> Plan:
        event = from_json(zlib.decompress(self.packed))
        return Plan.model_validate(event.get("data", event))


@dataclass(frozen=True)
class Solved:
    plan: LastPlan
    record: Record


@dataclass(frozen=True)
class Unsolved:
    reason: Literal["error", "too_large"]
    detail: str


def solve(inputs: AreaInputs[Any], last: LastPlan | None, caused_by: tuple[str, ...]) -> Solved | Unsolved:
    plan = plan_area(inputs, previous=last.whole() if last else None)
    if plan.status == "failed":
        return Unsolved("error", "; ".join(plan.warnings))
    plan = plan.model_copy(update={"revision": last.revision + 1 if last else 1, "caused_by": caused_by})
    try:
        record = encode(EventType.PLAN, plan, key=plan.key)
    except InputError as error:
        return Unsolved("too_large", str(error))
    return Solved(LastPlan.of(plan, record.value), record)

"""What the released plan says of the plant at the horizon's start: each dryer's format, and the bulk on hand."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from replan.contract.inputs import AreaInputs
from replan.contract.plan import Plan
from replan.contract.rows import Run
from replan.models.sequencing.spec import Format, SequencingSpec

RESTED = "opening bulk rested"


@dataclass(frozen=True)
class DryerState:
    """The format last run. `changed_hours` of the changeover `towards` another are done; `kg_left` is still to dry."""

    format: str
    towards: str | None = None
    changed_hours: float = 0.0
    hours_before: float = 0.0
    kg_left: float = 0.0


class Carryover:
    def __init__(self, inputs: AreaInputs[SequencingSpec]) -> None:
        self._inputs = inputs
        self._spec = spec = inputs.spec
        self._formats = {own.format: own for own in spec.formats}
        self._first = spec.horizon.labels[0]
        self._midnight = datetime.combine(spec.horizon.start, time())
        released = inputs.released
        self._plan = released if released and self._first in released.horizon.labels else None
        self._made: defaultdict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._bulk: dict[str, float] = {}
        if self._plan:
            self._read_bulk(self._plan)

    def state_of(self, dryer: str) -> DryerState | None:
        if self._plan is None:
            return None
        runs = sorted((run for run in self._plan.runs if run.dryer == dryer), key=lambda run: run.start)
        coming = next((run for run in runs if run.end > self._midnight), None)
        if coming is None:
            state = DryerState(runs[-1].format) if runs else None
        elif coming.start < self._midnight or coming.hours_before:
            state = self._under_way(coming)
        else:
            state = self._between_runs(self._plan, coming)
        return state if state and state.format in self._formats else None

    def bulk_of(self, own: Format, rest_days: int) -> tuple[float, list[float]]:
        """The kg on hand at the start, and how many of them can first be packed on each day."""
        stock = self._inputs.stock.get(own.format, self._bulk.get(own.format, own.opening_stock))
        labels = self._spec.horizon.labels
        resting: defaultdict[str, float] = defaultdict(float)
        if self._plan and rest_days:
            for row in self._plan.measures:
                if (row.name, row.subject) == (RESTED, own.format) and row.period:
                    resting[row.period] += row.value
            for day in (self._spec.horizon.start - timedelta(days=ago) for ago in range(1, rest_days)):
                resting[(day + timedelta(days=rest_days)).isoformat()] += self._made[own.format][day.isoformat()]
        usable, left = dict.fromkeys(labels, 0.0), stock
        # What is on hand is the newest, since the oldest is packed first.
        for label in sorted((label for label in resting if label > self._first), reverse=True):
            usable[label] = min(resting[label], left)
            left -= usable[label]
        usable[self._first] = left
        return stock, [usable[label] for label in labels]

    def estimated_bulk(self) -> list[str]:
        """The formats whose bulk is taken from the released plan for want of a count."""
        return [name for name, kg in self._bulk.items() if kg > 1e-3 and name not in self._inputs.stock]

    def _read_bulk(self, plan: Plan) -> None:
        for row in plan.production:
            self._made[row.product][row.period] += row.quantity
        has_moved_on = plan.horizon.start < self._spec.horizon.start or self._inputs.stock
        if not (self._spec.products and has_moved_on):
            return
        closing = {row.product: row.stock for row in plan.inventory if row.period == self._first}
        bulk = {name: closing[name] - self._made[name][self._first] for name in self._formats if name in closing}
        for product in (product for product in self._spec.products if product.format in bulk):
            bulk[product.format] += product.kg_per_unit * self._made[product.product][self._first]
        self._bulk = {name: max(round(kg, 6), 0.0) for name, kg in bulk.items()}

    def _under_way(self, run: Run) -> DryerState:
        own = self._formats.get(run.format)
        if not (rate := own and self._spec.rates_of(own).get(run.dryer)):
            return DryerState(run.format)
        left = sum(kg for label, kg in self._made[run.format].items() if label >= self._first)
        before = (run.hours_before or 0) + max(run.quantity - left, 0) / rate
        return DryerState(run.format, hours_before=before, kg_left=left if before else 0.0)

    def _between_runs(self, plan: Plan, coming: Run) -> DryerState | None:
        if coming.follows not in self._formats or coming.format not in self._formats:
            return DryerState(coming.follows) if coming.follows else None
        assert coming.follows is not None
        whole = self._spec.changeover.hours(self._formats[coming.follows], self._formats[coming.format])
        first_day = coming.start.date().isoformat()
        # The dryer's work from midnight until the run starts is all changeover.
        rows = [row for row in plan.utilisation if row.resource == coming.dryer and row.period >= self._first]
        left = sum(row.used_hours for row in rows if row.period < first_day)
        opens_at = next(dryer.opens_at for dryer in self._spec.dryers if dryer.dryer == coming.dryer)
        available = sum(row.available_hours for row in rows if row.period == first_day)
        since_midnight = (coming.start - datetime.combine(coming.start.date(), time())) / timedelta(hours=1)
        left += max(since_midnight - min(opens_at, 24 - available) - 0.5 / 3600, 0)
        left = coming.changeover_hours if coming.changeover_hours < left + 1 / 3600 else left
        return DryerState(coming.follows, coming.format, max(whole - left, 0.0))

"""The parts on hand once the horizon has rolled. Actuals count only finished goods."""

from collections import defaultdict

from replan.contract.inputs import AreaInputs
from replan.models.shared.numbers import clean
from replan.models.staffing.spec import StaffingSpec

# process, product, part
OperationKey = tuple[str | None, str, str | None]


def parts_left_by_release(inputs: AreaInputs[StaffingSpec]) -> dict[OperationKey, float]:
    """For products with reported stock: how far the released plan has each operation ahead of the finished goods."""
    released, first = inputs.released, inputs.spec.horizon.labels[0]
    if released is None or not inputs.has_rolled:
        return {}
    made = {(row.stage, row.product, row.part): row.quantity for row in released.production if row.period == first}
    levels = [row for row in released.inventory if row.period == first and row.product in inputs.stock]
    # The first period's demand falls on every operation alike, so it drops out of the difference.
    ahead = {row: row.stock - made.get((row.stage, row.product, row.part), 0) for row in levels}
    finished = {row.product: units for row, units in ahead.items() if row.finished}
    # Finished goods reported to that plan, and not yet sold, are in no earlier operation's stock.
    unsold = defaultdict(float, released.inputs.stock)
    for due in released.inputs.demand:
        unsold[due.product] -= due.quantity if due.period <= first else 0
    return {
        (row.stage, row.product, row.part): clean(units + max(unsold[row.product], 0) - finished[row.product])
        for row, units in ahead.items()
        if not row.finished and row.product in finished
    }

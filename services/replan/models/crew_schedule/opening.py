"""What each machine is set up for when the horizon starts."""

from replan.contract.inputs import AreaInputs
from replan.contract.rows import ProductionRow
from replan.models.crew_schedule.spec import CrewScheduleSpec
from replan.models.shared.numbers import differs


def opening_products(inputs: AreaInputs[CrewScheduleSpec]) -> dict[str, str | None]:
    """The definition's, until time has moved on and the released plan knows better."""
    spec = inputs.spec
    opening = {machine.machine: machine.opening_product for machine in spec.machines}
    products = {product.product: product for product in spec.products}
    hours = dict(zip(spec.horizon.labels, spec.series(spec.shift_hours), strict=True))
    seen = set()
    for row in sorted(inputs.released.production if inputs.released else (), key=in_time):
        machine, product = row.resource or "", products.get(row.product)
        if machine not in opening:
            continue
        if row.period < spec.horizon.labels[0]:
            opening[machine] = row.product if product and machine in product.machine_ids else None
        elif machine not in seen and product and row.period in hours and inputs.has_rolled:
            # A plan released since the horizon moved shows the setup only in what its first shift yields.
            if product.setup_hours and not differs(row.quantity, product.rate * hours[row.period]):
                opening[machine] = row.product
            elif product.setup_hours and opening[machine] == row.product:
                opening[machine] = None
        seen.add(machine)
    return opening


def in_time(row: ProductionRow) -> tuple[str, int, str]:
    return row.period, len(row.shift or ""), row.shift or ""

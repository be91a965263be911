"""How one program is put to the solver."""

from collections import defaultdict
from dataclasses import dataclass, replace

from replan.models.sequencing.formulation import Formulation
from replan.models.shared.numbers import is_whole
from replan.solving.outcome import Options, Outcome
from replan.solving.program import Values
from replan.solving.search import Task

# These cost more than they find in programs that start from a good plan, or are all but linear.
_LEAN = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
}
_ROUNDING_NODES = 50


@dataclass(frozen=True)
class RelaxAndRound:
    """Solve with packed units as fractions, then make them whole. Without a limit on `nodes` it goes on to a proof."""

    formulation: Formulation
    nodes: int | None = None
    target: float | None = None

    def __call__(self, task: Task) -> Outcome:
        options: Options = _LEAN if self.nodes is None else {**_LEAN, "mip_max_nodes": self.nodes}
        packed = list(self.formulation.packed.values()) if self.formulation.whole_units else []
        loose = task.solve(relaxed=packed, share=0.7 if packed else 1, target=self.target, options=options)
        if loose.values is None or all(is_whole(loose.values[units]) for units in packed):
            return loose
        best = replace(loose, values=None)
        assert loose.objective is not None
        enough = loose.objective * (1 + task.search.gap / 4) + 1e-6
        for fixed in self._settled(loose.values):
            rounding = {**_LEAN, "mip_max_nodes": _ROUNDING_NODES}
            rounded = task.solve(
                fixed=fixed, share=0.5, gap=task.search.gap / 4, target=enough, start={}, options=rounding
            )
            best = task.best_of(best, rounded)
            if best.objective is not None and (best.objective <= enough or self.nodes):
                break
        if self.nodes or (best.values is not None and best.is_within(0 if task.search.prove_for else task.search.gap)):
            return best
        whole = task.solve(start=best.values, target=self.target, options=options)
        return whole if whole.stop == "infeasible" and best.values is None else task.best_of(best, whole)

    def _settled(self, values: Values) -> list[Values]:
        """What to hold while rounding: first the runs and each format whose packing is whole, then the runs alone."""
        by_format = defaultdict(list)
        for (item, _, _), units in self.formulation.packed.items():
            by_format[item.format].append(units)
        packed = set(self.formulation.packed.values())
        runs = {v: float(round(values[v])) for v in self.formulation.program.whole_variables if v not in packed}
        whole = (own for own in by_format.values() if all(is_whole(values[units]) for units in own))
        settled = {units: float(round(values[units])) for own in whole for units in own}
        return [runs | settled, runs] if settled else [runs]

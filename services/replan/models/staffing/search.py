"""How one task on a section's program is searched."""

from replan.models.staffing.formulation import Formulation
from replan.solving.outcome import Outcome
from replan.solving.search import Task

LEAN = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
}


def search_staffing(formulation: Formulation, task: Task) -> Outcome:
    return task.solve(options=LEAN)

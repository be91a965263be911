"""From an area's inputs to its plan: solve, check, explain and compare."""

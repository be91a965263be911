"""Seeded variations of a reference case."""

import random

from tests.areas import case_data, inputs_of


def variation(case, seed):
    """Each forecast line moves by up to 15% and each headcount by up to 10%. Seed 0 is the case itself."""
    area, demand, people = case_data(case)
    if seed:
        rng = random.Random(f"{case}/{seed}")
        demand = {
            product: {period: round(quantity * rng.uniform(0.85, 1.15)) for period, quantity in due.items()}
            for product, due in demand.items()
        }
        people = {crew: round(level * rng.uniform(0.9, 1.1)) for crew, level in people.items()}
    return inputs_of(area, demand, people)

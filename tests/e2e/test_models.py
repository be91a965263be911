"""Each model's example, through the service."""

from importlib.resources import files

import pytest

from replan.models.registry import MODEL_NAMES
from tests.e2e.harness import events_in


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_a_model_reacts_to_a_forecast_and_to_a_headcount(service, model):
    _, client = service
    events = [(kind, data | {"plant": model}) for kind, data in events_in(files("replan") / "examples" / model)]
    (_, plant), (_, demand), (_, people) = events
    area = next(area for area in plant["areas"] if area["model"] == model)
    plant["areas"] = [area | {"solver": {"time_limit": 5, "gap": 0.02}}]
    client.send_all(events)
    first = client.plan(key := f"{model}/{area['area']}")

    fewer = [line | {"quantity": float(line["quantity"]) * 8 // 10} for line in demand["lines"]]
    second = client.plan(key, caused_by=client.send("forecasts", demand | {"lines": fewer}))
    assert total(second["inputs"]["demand"]) < total(first["inputs"]["demand"])
    assert total(second["production"]) < total(first["production"])

    halved = [line | {"headcount": float(line["headcount"]) // 2} for line in people["lines"] if "headcount" in line]
    third = client.plan(key, caused_by=client.send("headcounts", people | {"lines": halved}))
    assert third["workforce"] != second["workforce"]
    assert third["objective"] != second["objective"] or third["shortfall"] != second["shortfall"]
    assert {plan["status"] for plan in (first, second, third)} <= {"optimal", "feasible"}
    assert client.revisions(key) == [1, 2, 3]


def total(rows):
    return sum(row["quantity"] for row in rows)

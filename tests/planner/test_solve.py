from replan.planner.solve import Unsolved, solve
from tests.areas import case_inputs


def test_the_last_plan_gives_the_revision_the_start_and_the_changes():
    first = solve(case_inputs("vehicles"), None, ("a",)).plan
    second = solve(case_inputs("vehicles", whole_units=False), first, ("b",)).plan.whole()
    assert (second.revision, second.caused_by, second.solve.warm_start) == (2, ("b",), True)
    assert (second.changes.against, second.changes.revision) == ("previous", 1)


def test_a_failed_plan_gives_nothing_to_publish(monkeypatch):
    def broken(*_):
        raise ZeroDivisionError("a fault in the model")

    monkeypatch.setattr("replan.planning.plan._solved", broken)
    assert solve(case_inputs("vehicles"), None, ()) == Unsolved("error", "a fault in the model")

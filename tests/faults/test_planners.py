"""Planners that are killed, frozen, added and taken away."""

import signal

import pytest
from confluent_kafka import KafkaException, Producer

from replan.contract.events import EventType
from replan.kafka.envelope import encode
from replan.planner.settings import Layout, group_id
from tests.e2e.fixtures import client_of
from tests.e2e.harness import are_gone
from tests.e2e.plants import forecast, slow_plant, small_plant
from tests.faults.workload import Workload
from tests.kafka.fixtures import fresh_settings
from tests.waiting import until

pytestmark = pytest.mark.apache_kafka


def test_kill_9_during_intake_and_during_a_solve(kafka, client, start_planner):
    load = Workload(client)
    first = start_planner(kafka)
    with load.flowing(200):
        first.reaches("replan_solves_total", 8, status="optimal")
        first.kill()
        second = start_planner(kafka, group_timeout=3)
        client.send_all(slow_plant("slow", 3))
        second.logs("solve started", plant="slow")
        solvers = second.solvers()
        second.kill()
        until(lambda: are_gone(solvers), "the solver processes to end")
    start_planner(kafka)
    assert client.plan("slow/slow")["revision"] == 1
    load.check()


def test_scaling_from_one_to_three_and_back_under_load(kafka_bootstrap, start_planner):
    def own(planners, shares):
        return [planner.metric("replan_assigned_partitions") for planner in planners] == shares

    kafka = fresh_settings(kafka_bootstrap, partitions=3)
    with client_of(kafka) as client:
        load = Workload(client, plants=6)
        first = start_planner(kafka).ready()
        with load.flowing(100):
            others = [start_planner(kafka), start_planner(kafka)]
            until(lambda: own([first, *others], [1, 1, 1]), "three equal shares")
            for planner in others:
                planner.logs("plan published")
            for planner in (first, others[0]):
                solvers = planner.solvers()
                assert planner.stop() == 0
                assert are_gone(solvers)
                assert planner.logged("handed over")
            until(lambda: own(others[1:], [3]), "one owner")
        load.check()
        assert others[1].metric("replan_areas") == 12


def test_sigterm_in_the_middle_of_a_rebalance(kafka, client, start_planner):
    load = Workload(client, plants=2)
    leaving, absent = start_planner(kafka), start_planner(kafka)
    until(lambda: all(p.metric("replan_assigned_partitions") == 1 for p in (leaving, absent)), "two equal shares")
    rebalances = len(leaving.logged("handed over"))
    # The rebalance that the newcomer starts has to wait for the frozen one.
    absent.freeze()
    start_planner(kafka)
    until(lambda: len(leaving.logged("handed over")) > rebalances, "the rebalance")
    solvers = leaving.solvers()
    assert leaving.stop() == 0
    assert are_gone(solvers)
    assert "Traceback" not in leaving.log_file.read_text()
    load.check_afresh()


def test_a_frozen_planner_that_wakes_harms_neither_plans_nor_facts(kafka, client, start_planner):
    load = Workload(client, plants=2)
    client.send_all(small_plant("P", "a"))
    zombie = start_planner(kafka, group_timeout=3)
    load.check()
    client.plan("P/a")

    # It falls asleep with a plan about to come out of its solver, and with facts that it has yet to save.
    zombie.signal_solvers(signal.SIGSTOP)
    zombie.logs("solve started", caused_by=[client.send(*forecast("P", "a-part", 60))])
    with load.flowing(200):
        zombie.reaches("replan_events_total", zombie.metric("replan_events_total") + 40)
        zombie.freeze()
    zombie.signal_solvers(signal.SIGCONT)

    heir = start_planner(kafka)
    client.plan("P/a", where=lambda plan: plan["objective"] == 3320)
    client.plan("P/a", caused_by=client.send(*forecast("P", "a-part", 70)))
    load.send_some(500)
    load.check()
    assert heir.stop() == 0

    zombie.resume()
    until(lambda: len(zombie.logged("planning")) >= 2, "the zombie to join the group again")
    load.check_afresh()
    assert [plan["objective"] for plan in client.history["P/a"]] == [3300, 3320, 3340]


def test_transactions_left_open_hide_no_plan_and_publish_none(kafka, client, start_planner):
    def leave_open(transactional_id, plan):
        producer = Producer(kafka.producer_config() | {"transactional.id": transactional_id})
        producer.init_transactions(60)
        producer.begin_transaction()
        record = encode(EventType.PLAN, plan, key="P/a")
        producer.produce(kafka.topic("plans"), record.value, record.key, headers=record.headers)
        assert producer.flush(60) == 0
        return producer

    first = start_planner(kafka)
    client.send_all(small_plant("P", "a"))
    bogus = client.plan("P/a") | {"revision": 77}
    # Another planner's transaction stays open, so readers do not see revision 2.
    neighbour = leave_open(f"{kafka.prefix}-neighbour", bogus)
    first.logs("plan published", caused_by=[client.send(*forecast("P", "a-part", 60))])
    first.stop()
    # What an owner that is killed in the middle of a publish leaves.
    killed = leave_open(f"{group_id(kafka)}-{Layout(kafka, kafka.partitions, False).partition_of('P')}", bogus)

    second = start_planner(kafka)
    second.has_read(event := client.send(*forecast("P", "a-part", 70)))
    with pytest.raises(AssertionError, match="gave up"):
        until(lambda: second.logged("planning"), "what must not happen", 4)
    neighbour.abort_transaction(60)
    assert client.plan("P/a", caused_by=event)["objective"] == 3340
    assert client.revisions("P/a") == [1, 2, 3]
    with pytest.raises(KafkaException):
        killed.commit_transaction(60)


def test_a_planner_that_is_fenced_while_it_owns_the_plant_claims_it_again(kafka, client, start_planner):
    planner = start_planner(kafka)
    client.send_all(small_plant("P", "a"))
    client.plan("P/a")
    for partition in range(kafka.partitions):
        Producer(kafka.producer_config() | {"transactional.id": f"{group_id(kafka)}-{partition}"}).init_transactions(60)
    assert client.plan("P/a", caused_by=client.send(*forecast("P", "a-part", 60)))["revision"] == 2
    assert planner.metric("replan_kafka_write_failures_total", topic="plans") >= 1

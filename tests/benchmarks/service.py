"""The service on Apache Kafka, each figure beside its baseline: `python -m tests.benchmarks.service [PART...]`.

It starts a broker of its own unless REPLAN_TEST_BOOTSTRAP names one. The plants are made up, but for `vehicles`.
"""

import contextlib
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import psutil

from replan.logs import configure_command_logging
from tests.areas import CASES
from tests.benchmarks.tables import print_table
from tests.e2e.fixtures import planners_in
from tests.e2e.harness import Client, events_in, records_in
from tests.e2e.plants import MONTHS, area, definition, forecast, headcount, produced, small_plant
from tests.kafka.fixtures import ApacheKafka, environment_of, fresh_settings
from tests.waiting import until

ROOT = Path(__file__).parents[2]
INTAKE_EVENTS = 20_000
IDLE_SECONDS = 15


def row(what, measured, baseline, target, met):
    return what, measured, baseline, target, "yes" if met else "NO"


def latency(client, start, _):
    start(client.kafka).ready()
    client.send_all(events_in(CASES / "vehicles"))
    client.plan("CIAUTO/assembly")
    chance, whole, added = random.Random(1), [], []
    for number in range(105):
        line = {"product": "M4", "period": f"2020-{number % 12 + 1:02}", "quantity": 124 + number % 21}
        time.sleep(chance.uniform(0, 0.2))
        started = time.monotonic()
        event = client.send("forecasts", {"plant": "CIAUTO", "lines": [line]}, flush=False)
        plan = client.plan("CIAUTO/assembly", caused_by=event)
        whole.append(time.monotonic() - started)
        added.append(whole[-1] - plan["solve"]["seconds"])
    afresh = statistics.median(solve_afresh() for _ in range(5))
    whole_p95, added_p95 = (statistics.quantiles(times[5:], n=20)[-1] for times in (whole, added))
    solving = statistics.median(a - b for a, b in zip(whole, added, strict=True))
    yield row(
        "Event to plan, beyond the solve (p95 of 100, `vehicles`)",
        f"{added_p95 * 1000:.0f} ms (median {statistics.median(added) * 1000:.0f} ms)",
        f"the solve: {solving * 1000:.0f} ms (median)",
        "150 ms or less",
        added_p95 <= 0.15,
    )
    yield row(
        "Event to plan, in all (p95)",
        f"{whole_p95 * 1000:.0f} ms: {whole_p95 / afresh:.2f} of the baseline",
        f"`replan solve` afresh: {afresh * 1000:.0f} ms (median)",
        "0.5 or less",
        whole_p95 <= afresh / 2,
    )


def solve_afresh():
    started = time.monotonic()
    command = [sys.executable, "-m", "replan", "solve", CASES / "vehicles", "--format", "json"]
    subprocess.run(command, check=True, capture_output=True)
    return time.monotonic() - started


def intake(client, start, folder):
    """Both read the same backlog, timed from their first event to their last. The planner also plans meanwhile."""
    plants, products, chance = [f"plant {n}" for n in range(12)], [f"part {n}" for n in range(20)], random.Random(1)
    for plant in plants:
        client.send_all([definition(plant, area("a", products, 12)), headcount(plant, "a-crew", 30)])
    client.send_all(
        forecast(chance.choice(plants), chance.choice(products), number / 200, first=chance.randrange(12))
        for number in range(INTAKE_EVENTS)
    )
    with bare_agent(client.kafka, folder, INTAKE_EVENTS) as agent:
        bare = INTAKE_EVENTS / float(agent.stdout.readline())
    planner = start(client.kafka)
    while planner.metric("replan_events_total") < client.sent:
        time.sleep(1)
    read = planner.logged("event accepted") + planner.logged("event unchanged")
    last = max(datetime.fromisoformat(record["time"]).timestamp() for record in read)
    forwarded = records_in(client.kafka, client.kafka.internal_topic("events-by-plant"))
    rate = client.sent / (last - min(record.timestamp()[1] for record in forwarded) / 1000)
    yield row(
        f"Intake of {INTAKE_EVENTS:,} events",
        f"{rate:,.0f} a second: {rate / bare:.2f} of the baseline",
        f"a bare Faust agent with one table write: {bare:,.0f} a second",
        "0.33 or more",
        rate >= bare / 3,
    )


@contextlib.contextmanager
def bare_agent(kafka, folder, events):
    command = [sys.executable, "-m", "tests.benchmarks.service_baseline", str(events)]
    environment = os.environ | environment_of(kafka) | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(command, env=environment, cwd=folder, stdout=-1, stderr=subprocess.DEVNULL) as agent:
        try:
            yield agent
        finally:
            agent.kill()


def burst(client, start, _):
    planner = start(client.kafka).ready()
    client.send_all(small_plant("P", "a"))
    client.plan("P/a")
    started = time.monotonic()
    client.send_all(forecast("P", "a-part", number / 1000) for number in range(1, 10_001))
    client.plan("P/a", where=lambda plan: produced(plan).get("2026-01") == 10)
    seconds = time.monotonic() - started
    solves = len(planner.logged("solve started")) - 1
    yield row(
        "Solves for 10,000 events to one area",
        f"{solves}, settled in {seconds:.1f} s",
        "a solve for each event: 10,000",
        "20 or fewer",
        solves <= 20,
    )


def areas(client, start, folder):
    planner, chance = start(client.kafka).ready(), random.Random(1)
    started, peak = time.monotonic(), 0
    for plant in (f"plant {number}" for number in range(50)):
        defined = [area(f"a{n}", [f"a{n} part {p}" for p in range(10)], 12) for n in range(20)]
        products = [product["product"] for one in defined for product in one["products"]]
        lines = [{"product": p, "period": m, "quantity": chance.randint(0, 99)} for p in products for m in MONTHS[:12]]
        crews = [{"crew": f"a{n}-crew", "from": "2026-01-01", "headcount": 8} for n in range(20)]
        client.send(*definition(plant, *defined))
        client.send_all(
            [("forecasts", {"plant": plant, "lines": lines}), ("headcounts", {"plant": plant, "lines": crews})]
        )

    def all_planned():
        nonlocal peak
        time.sleep(0.25)
        peak = max(peak, megabytes(planner.process.pid))
        return len(planner.logged("plan published")) >= 1000

    until(all_planned, "1,000 plans", 600)
    seconds = time.monotonic() - started
    with bare_agent(client.kafka, folder, 50) as agent:
        agent.stdout.readline()
        before = [cpu_seconds(process.pid) for process in (planner.process, agent)]
        time.sleep(IDLE_SECONDS / 2)
        assert planner.get("/metrics")[0] == 200
        time.sleep(IDLE_SECONDS / 2)
        ours, bare = ((cpu_seconds(p.pid) - at) / IDLE_SECONDS for p, at in zip((planner.process, agent), before))  # noqa: B905
        bare_memory = megabytes(agent.pid)
    peak = max(peak, megabytes(planner.process.pid))
    yield row(
        "Memory for 1,000 areas of 10 products × 12 months (peak resident, with solver processes)",
        f"{peak:.0f} MB; all planned in {seconds:.0f} s",
        f"the bare agent: {bare_memory:.0f} MB",
        "under 1,000 MB",
        peak < 1000,
    )
    yield row(
        f"CPU when idle with those areas, scraped every {IDLE_SECONDS} s",
        f"{ours:.1%} of a core",
        f"the bare agent: {bare:.1%}",
        "under 5%",
        ours < 0.05,
    )


def over_family(pid, measure):
    total, parent = 0, psutil.Process(pid)
    for process in (parent, *parent.children(recursive=True)):
        with contextlib.suppress(psutil.NoSuchProcess):
            total += measure(process)
    return total


def megabytes(pid):
    return over_family(pid, lambda process: process.memory_info().rss) / 1e6


def cpu_seconds(pid):
    return over_family(pid, lambda process: sum(process.cpu_times()[:2]))


PARTS = {part.__name__: part for part in (latency, intake, burst, areas)}


def main(names):
    if unknown := set(names) - PARTS.keys():
        sys.exit(f"Unknown part {min(unknown)}. Choose from {', '.join(PARTS)}.")
    configure_command_logging()
    rows = []
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        bootstrap = (
            os.environ.get("REPLAN_TEST_BOOTSTRAP") or stack.enter_context(ApacheKafka(folder / "kafka")).bootstrap
        )
        for name in names or PARTS:
            kafka = fresh_settings(bootstrap, partitions=6)
            with planners_in(folder) as start, contextlib.closing(Client(kafka)) as client:
                rows += PARTS[name](client, start, folder)
    print_table(["Measure", "replan", "Baseline", "Target", "Met"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])

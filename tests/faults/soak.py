"""The long fault run: `python -m tests.faults.soak`. It exits 0 only if nothing was lost and no revision went back."""

import argparse
import contextlib
import random
import shutil
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from replan.logs import configure_command_logging
from tests.benchmarks.tables import print_table
from tests.e2e.fixtures import client_of, planners_in
from tests.faults.workload import Workload
from tests.kafka.fixtures import ApacheKafka, fresh_settings

GROUP_TIMEOUT = 3
SECONDS_A_KILL = 5
MOMENTS = {
    "an event": "event accepted",
    "a solve's start": "solve started",
    "a publish": "plan published",
    "a rebalance": "handed over",
}


class Chaos:
    """Two planners, one of which is always about to suffer."""

    def __init__(self, start, broker, chance):
        self.start, self.broker, self.chance = start, broker, chance
        self.planners = [start(), start()]
        self.faults = Counter()

    def kill(self):
        """The older planner, soon after its next log record of a chosen kind."""
        victim, moment = self.planners.pop(0), self.chance.choice(list(MOMENTS))
        with victim.log_file.open() as log:
            log.seek(0, 2)
            give_up = time.monotonic() + 2 * SECONDS_A_KILL
            while not (seen := MOMENTS[moment] in log.read()) and time.monotonic() < give_up:
                time.sleep(0.005)
        time.sleep(self.chance.uniform(0, 0.05))
        assert victim.process.poll() is None, f"a planner ended by itself: {victim.log_file}"
        victim.kill()
        self.planners.append(self.start())
        self.faults[f"kill -9 within 50 ms of {moment}" if seen else "kill -9 at some other moment"] += 1

    def freeze(self):
        victim = self.planners[0].ready()
        time.sleep(self.chance.uniform(0, 2))
        victim.freeze()
        time.sleep(GROUP_TIMEOUT + self.chance.uniform(2, 5))
        victim.resume()
        self.faults["freeze past the group timeout"] += 1

    def restart_broker(self):
        for planner in self.planners:
            planner.ready()
        self.broker.kill()
        self.broker.start()
        self.faults["kill -9 of the broker"] += 1


def soak(folder, kills, events, seed):
    started = time.monotonic()
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(ApacheKafka(folder / "kafka"))
        kafka = fresh_settings(broker.bootstrap, partitions=4)
        client = stack.enter_context(client_of(kafka))
        start = stack.enter_context(planners_in(folder))
        load = Workload(client, plants=max(4, events // 8000), seed=seed)
        chaos = Chaos(lambda: start(kafka, group_timeout=GROUP_TIMEOUT), broker, random.Random(seed))
        for number in range(1, kills + 1):
            goal = events * number // kills
            with load.flowing(events / kills / SECONDS_A_KILL, up_to=goal):
                if number % 10 == 5:
                    chaos.freeze()
                if number == kills // 2:
                    chaos.restart_broker()
                chaos.kill()
            load.send_some(goal - client.sent)
            client.read()
            print(f"{number} kills, {client.sent:,} events, {time.monotonic() - started:.0f} s", file=sys.stderr)
        load.check(300)
        # Once more from the changelog alone.
        for planner in chaos.planners:
            planner.kill()
        chaos.start()
        load.check_afresh(300)

    rows = [*sorted(chaos.faults.items()), ("events sent", f"{client.sent:,}")]
    rows += [("plans published, each one revision above the last", sum(map(len, client.history.values())))]
    rows += [("areas whose last plan is the offline plan of the final facts", f"all {len(client.history)}")]
    rows += [("bad events, all rejected", len(load.bad)), ("repeated rejections", len(client.rejected) - len(load.bad))]
    print_table([f"Seed {seed}", "Count"], [*rows, ("seconds", round(time.monotonic() - started))])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--events", type=int, default=100_000)
    parser.add_argument(
        "--seed", type=int, default=1, help="fixes the events and the order of faults, not their timing"
    )
    options = parser.parse_args()
    configure_command_logging()
    folder = Path(tempfile.mkdtemp(prefix="replan-soak-"))
    print(f"Logs are in {folder}, and are kept if the run fails.", file=sys.stderr)
    soak(folder, options.kills, options.events, options.seed)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()

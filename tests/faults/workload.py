"""A seeded stream of made-up events, and the check that the planners lost none of it."""

import math
import random
import threading
import time
from collections import defaultdict
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta

import pytest

from replan.contract.events import Forecast, Headcount
from replan.facts.inputs import area_inputs
from replan.facts.store import Stamp, fold
from replan.models.plant import parse_plant
from replan.planning.plan import plan_area
from tests.e2e.plants import area, definition, forecast, headcount
from tests.waiting import PATIENCE, until

AREAS = ("a", "b")
PRODUCTS = 8
DAYS = [str(date(2026, 1, 1) + timedelta(days=number)) for number in range(730)]
_READERS = {"plants": parse_plant, "forecasts": Forecast.model_validate, "headcounts": Headcount.model_validate}


class Workload:
    """Most events set demand on a day of their own, so that losing any one of them changes an area's digest.

    The others are revisions, repeats, late arrivals, headcounts and bad events.
    """

    def __init__(self, client, plants=4, seed=0):
        self.client = client
        self.plants = [f"plant {number}" for number in range(plants)]
        self.bad = set()
        self._chance = random.Random(seed)
        self._sent = []
        self._clock = datetime.now(UTC) - timedelta(days=1)
        products = [f"{name}{number}" for name in AREAS for number in range(PRODUCTS)]
        self._unused = [(plant, product, day) for plant in self.plants for product in products for day in DAYS]
        self._chance.shuffle(self._unused)
        self._used = []
        for plant in self.plants:
            areas = [area(name, [p for p in products if p.startswith(name)], periods=24) for name in AREAS]
            self.send(*definition(plant, *areas))
            for name in AREAS:
                self.send(*forecast(plant, f"{name}0", 1))
                self.send(*headcount(plant, f"{name}-crew", 20))
        client.flush()

    def send(self, kind, data, *, late=False):
        self._clock += timedelta(milliseconds=1)
        when = self._clock - timedelta(hours=1, microseconds=1) if late else self._clock
        self._sent.append((kind, data, when, f"event {len(self._sent)}"))
        return self._produce(*self._sent[-1])

    def send_some(self, count):
        for _ in range(count):
            self._send_one()
        self.client.flush()

    @contextmanager
    def flowing(self, per_second, up_to=math.inf):
        """Send from another thread for the length of the block. The client's producer waits out an absent broker."""
        stop = threading.Event()

        def flow():
            started, first = time.monotonic(), self.client.sent
            while not stop.wait(0.02):
                while self.client.sent < min(first + (time.monotonic() - started) * per_second, up_to):
                    self._send_one()
                self.client.producer.poll(0)

        thread = threading.Thread(target=flow)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
        self.client.flush()

    def check(self, seconds=PATIENCE):
        """Each area's last plan is the offline plan of the final facts, and its revisions went up one by one."""
        self.client.flush()
        inputs, history = self._final_inputs(), self.client.history

        def arrived():
            self.client.read(0.1)
            return all(history[key] and history[key][-1]["input_digest"] == inputs[key].digest for key in inputs)

        until(arrived, "the plans of the final facts", seconds)
        for key in inputs:
            assert history[key][-1]["objective"] == pytest.approx(plan_area(inputs[key]).objective)
        for key in history:
            assert self.client.revisions(key) == list(range(1, len(history[key]) + 1)), key
        until(lambda: self.client.read(0.1) or self.bad == {r["event_id"] for r in self.client.rejected}, "rejections")

    def check_afresh(self, seconds=PATIENCE):
        """As `check`, after a change to every area: so the plans come from the facts that the planners hold now."""
        for plant in self.plants:
            for name in AREAS:
                self.send(*forecast(plant, f"{name}0", self._chance.randint(2, 10**6) / 10**4))
        self.check(seconds)

    def _send_one(self):
        chance, draw = self._chance, self._chance.random()
        if draw < 0.02:
            self._produce(*chance.choice(self._sent))
        elif draw < 0.025:
            event = f"bad {len(self.bad)}"
            self.bad.add(self._produce(*forecast(chance.choice(self.plants), "a0", -1), self._clock, event))
        elif draw < 0.04:
            crew = f"{chance.choice(AREAS)}-crew"
            self.send(*headcount(chance.choice(self.plants), crew, chance.randint(18, 25), chance.choice(DAYS)))
        else:
            again = draw < 0.1 and self._used
            if not again:
                self._used.append(self._unused.pop())
            plant, product, day = chance.choice(self._used) if again else self._used[-1]
            line = {"product": product, "period": day, "quantity": chance.randint(1, 9)}
            self.send("forecasts", {"plant": plant, "lines": [line]}, late=draw < 0.07)

    def _produce(self, kind, data, when, event_id):
        return self.client.send(kind, data, id=event_id, time=when, flush=False)

    def _final_inputs(self):
        events, plants = defaultdict(list), {}
        for kind, data, when, event_id in self._sent:
            events[data["plant"]].append((read := _READERS[kind](data), Stamp.of(when, 0, event_id)))
            if kind == "plants":
                plants[read.plant] = read
        facts = {name: fold(events[name]) for name in plants}
        return {
            f"{name}/{spec.area}": area_inputs(plant, spec, facts[name])
            for name, plant in plants.items()
            for spec in plant.areas
        }

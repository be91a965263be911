"""Fixtures for tests that run the planner."""

import contextlib

import pytest

from tests.e2e.harness import Client, Planner
from tests.kafka.fixtures import fresh_settings, why_not_apache


@contextlib.contextmanager
def planners_in(folder):
    """Starts planners, and leaves none running."""
    started = []

    def start(kafka, **settings):
        started.append(Planner(kafka, folder, **settings))
        return started[-1]

    try:
        yield start
    finally:
        for planner in started:
            planner.kill()


def client_of(kafka):
    return contextlib.closing(Client(kafka, embedded=bool(why_not_apache())))


@pytest.fixture
def start_planner(tmp_path):
    with planners_in(tmp_path) as start:
        yield start


@pytest.fixture
def client(kafka):
    with client_of(kafka) as client:
        yield client


@pytest.fixture(scope="module")
def service(kafka_bootstrap, tmp_path_factory):
    """One planner and its client for a whole file, whose tests each use a plant of their own."""
    kafka = fresh_settings(kafka_bootstrap)
    with planners_in(tmp_path_factory.mktemp("planner")) as start:
        planner = start(kafka).ready()
        with client_of(kafka) as client:
            yield planner, client

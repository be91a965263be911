"""Real Chromium, and real viewer processes."""

import contextlib
import os
import shutil
import subprocess
import sys

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from replan.kafka.tether import free_port
from tests.e2e.fixtures import client, start_planner  # noqa: F401
from tests.kafka.fixtures import environment_of
from tests.waiting import PATIENCE, until

QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]


class Viewer:
    def __init__(self, kafka, folder, **settings):
        self.port = settings.setdefault("http_port", free_port())
        self.url = f"http://127.0.0.1:{self.port}"
        self.log_file = folder / f"viewer-{self.port}.log"
        environment = os.environ | environment_of(kafka) | {f"REPLAN_{k.upper()}": str(v) for k, v in settings.items()}
        with self.log_file.open("ab") as log:
            command = [sys.executable, "-m", "replan", "viewer"]
            self.process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)

    def get(self, route, **options):
        return httpx.get(self.url + route, trust_env=False, timeout=PATIENCE, **options)

    def answers(self, route):
        def succeeds():
            assert self.process.poll() is None, self.log_file.read_text()
            with contextlib.suppress(httpx.ConnectError):
                return self.get(route).is_success

        until(succeeds, f"{route}; see {self.log_file}")
        return self

    def stop(self):
        self.process.terminate()
        return self.process.wait(PATIENCE)


@pytest.fixture
def start_viewer(tmp_path):
    started = []

    def start(kafka, **settings):
        started.append(Viewer(kafka, tmp_path, **settings))
        return started[-1]

    yield start
    for viewer in started:
        viewer.process.kill()
        viewer.process.wait()


# Not for the session: while Playwright runs, no other test in the process can start an event loop.
@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        arguments = ["--no-first-run", *(f"--disable-{feature}" for feature in QUIET)]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=arguments)


@pytest.fixture
def page(browser):
    """Fails the test on a script error, a breach of the content policy, or a request for anything outside."""
    faults = []
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        context.set_default_timeout(PATIENCE * 1000)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda r: "127.0.0.1:" in r.url or r.url.startswith("file:") or faults.append(r.url))
        yield page
    assert not faults

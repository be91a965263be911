"""A pytest plugin for tests that need a system program. They are left out loudly, and never under CI."""

import os
import shutil

import pytest

PACKAGES = {"chromium": "chromium", "openssl": "openssl", "prometheus": "prometheus", "promtool": "prometheus"}


def missing():
    return {program for program in PACKAGES if not shutil.which(program)}


def advice():
    return f"{', '.join(sorted(missing()))} not on PATH: apt-get install {' '.join({PACKAGES[p] for p in missing()})}"


def pytest_configure(config):
    config.addinivalue_line("markers", "needs_programs(*names): system programs that the test runs")
    if missing() and os.environ.get("REPLAN_TEST_EVERYTHING"):
        raise pytest.UsageError(advice())


def pytest_collection_modifyitems(config, items):
    absent = missing()
    left_out = [item for item in items if any(absent & set(m.args) for m in item.iter_markers("needs_programs"))]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]


def pytest_terminal_summary(terminalreporter):
    if missing():
        terminalreporter.write_sep("!", "Some tests were NOT RUN", yellow=True, bold=True)
        terminalreporter.write_line(advice())

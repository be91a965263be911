"""The alerts, by promtool's unit tests, and their runbook."""

import re
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.deploy.chart import CHART, ROOT

FILES = sorted((CHART / "files").glob("*-alerts.yaml"))
ALERTS = [rule for path in FILES for group in yaml.safe_load(path.read_text())["groups"] for rule in group["rules"]]
CASES = Path(__file__).with_name("alert_cases.yaml")


@pytest.mark.needs_programs("promtool")
@pytest.mark.parametrize(
    "arguments", [["check", "rules", "--lint-fatal", *FILES], ["test", "rules", CASES]], ids=["check", "test"]
)
def test_promtool_passes(arguments):
    done = subprocess.run(["promtool", *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_alert_has_a_case_in_which_it_fires_and_one_in_which_it_does_not():
    cases = [case for test in yaml.safe_load(CASES.read_text())["tests"] for case in test["alert_rule_test"]]
    covered = {(case["alertname"], "exp_alerts" in case) for case in cases}
    assert covered == {(alert["alert"], fires) for alert in ALERTS for fires in (True, False)}


def test_every_alert_names_its_entry_in_the_runbook():
    entries = re.findall(r"^### (\w+)\n\n\S", (ROOT / "docs" / "runbook.md").read_text(), re.MULTILINE)
    links = {alert["alert"]: alert["annotations"]["runbook_url"] for alert in ALERTS}
    assert links == {name: f"docs/runbook.md#{name.lower()}" for name in entries}

"""One release, run as processes on a real broker, beside the SAP stand-in and under a real Prometheus."""

import re
import subprocess
from types import SimpleNamespace

import pytest

from tests.deploy.chart import FEATURES, PLANT, Release
from tests.deploy.containers import Node, passes_probes
from tests.deploy.queries import PANELS, Prometheus, filled
from tests.e2e.fixtures import client_of
from tests.e2e.plants import area, definition, forecast, headcount, small_plant
from tests.kafka.fixtures import fresh_settings
from tests.sap.standin.gateway import CLIENT, PASSWORD, USER
from tests.sap.standin.server import StandIn
from tests.waiting import until

SECRETS = {"s4": {"password": PASSWORD}, "viewer": {"password": "made-up"}}
SERVICES = ("viewer", "sap", "planner")
MAPPING = "plants: [{plant: 0010, unit: PC}]"


@pytest.fixture(scope="module")
def installed(kafka_bootstrap, tmp_path_factory):
    kafka = fresh_settings(kafka_bootstrap)
    with StandIn() as sap, Node(tmp_path_factory.mktemp("node"), SECRETS) as node:
        for month in ("202601", "202602", "202603"):
            sap.require("1E3", month, 50, plant="0010")
        values = {
            "kafka": {"bootstrap": kafka.bootstrap, "prefix": kafka.prefix, "partitions": kafka.partitions},
            "plants": {"first": PLANT},
            "viewer": {"enabled": True, "existingSecret": "viewer"},
            "sap": {
                "enabled": True,
                "config": MAPPING,
                "s4": {"url": sap.url, "client": CLIENT, "user": USER, "existingSecret": "s4"},
            },
        }
        release = Release(FEATURES["monitoring"], values, name="north")
        # All at once and on an empty broker, as at a first install.
        processes = {component: node.run_pod(release, component) for component in (*SERVICES, "plants")}
        assert processes["plants"].exit_status() == 0, processes["plants"].output
        for component in SERVICES:
            passes_probes(processes[component], release, component)
        with client_of(kafka) as client:
            client.send(*headcount("0010", "0020", 1))
            yield SimpleNamespace(node=node, values=values, release=release, processes=processes, client=client)
        assert_all_end_cleanly_within_their_grace_period(release, processes)


def assert_all_end_cleanly_within_their_grace_period(release, processes):
    for component in SERVICES:
        processes[component].process.terminate()
    for component in SERVICES:
        grace = release.pod(component)["spec"]["terminationGracePeriodSeconds"]
        assert processes[component].exit_status(grace) == 0, processes[component].output


def test_a_definition_in_the_values_and_a_forecast_in_sap_give_a_plan_in_the_viewer(installed):
    plan = installed.client.plan("0010/NO")
    assert plan["objective"] == 3 * (1000 + 2 * 50)
    assert {row["product"] for row in plan["production"]} == {"1E3"}
    assert {row["crew"] for row in plan["workforce"]} == {"0020"}
    viewer = installed.processes["viewer"]
    until(lambda: "3,300" in viewer.get("/", SECRETS["viewer"]["password"])[1], "the plan in the viewer")
    assert viewer.get("/")[0] == 401


def test_a_faulty_definition_fails_its_job_for_good_and_names_the_line(installed):
    release = Release(installed.values, {"plants": {"first": PLANT.replace("wage: 1000", "wage: -1")}})
    job = installed.node.run_pod(release, "plants")
    (rule,) = release.one("Job", "replan-plant-first")["spec"]["podFailurePolicy"]["rules"]
    assert [job.exit_status()] == rule["onExitCodes"]["values"]
    assert re.search(r"first\.yaml, line 8.*wage", job.output, re.DOTALL)


@pytest.fixture(scope="module")
def prometheus(installed):
    """Watching a plant with one of each trouble that a planner can be in while it works."""
    prometheus = Prometheus(installed.node, installed.release, installed.processes)
    until(lambda: prometheus.query("replan_ready == 1"), "the first scrape")
    torn = area("torn")
    torn["crews"][0] |= {"min_people": 5, "max_people": 2}
    installed.client.send_all(
        [
            definition("T", area("short"), torn, area("waiting")),
            *small_plant("T", "torn")[1:],
            headcount("T", "short-crew", 1),
            forecast("T", "short-part", 100, 100, 130),
            forecast("T", "stranger", 1),
            forecast("T", "short-part", -1),
        ]
    )
    for sign in (
        "count(replan_plan_revision) == 3",
        "replan_unknown_facts > 0",
        'increase(replan_events_total{outcome="rejected"}[5m]) > 0',
        "rate(replan_sap_requests_total[5m])",
        "replan_sap_pending_orders",
    ):
        until(lambda sign=sign: prometheus.query(sign), sign)
    return prometheus


@pytest.mark.needs_programs("prometheus", "promtool")
class TestMonitoring:
    @pytest.mark.parametrize("component", ["planner", "sap"])
    def test_metrics_follow_the_conventions(self, installed, prometheus, component):
        _, text = installed.processes[component].get("/metrics")
        assert "replan_" in text
        done = subprocess.run(["promtool", "check", "metrics"], input=text, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    def test_every_dashboard_query_returns_data_with_the_labels_of_its_legend(self, prometheus):
        variables = prometheus.dashboard_variables()
        for panel in PANELS:
            for target in panel["targets"]:
                expression = filled(target["expr"], variables)
                assert prometheus.faults_of(expression) == []
                series = prometheus.query(expression)
                assert series, f"{panel['title']} shows nothing"
                assert set(re.findall(r"\{\{(\w+)\}\}", target.get("legendFormat", ""))) <= series[0][0].keys()

    def test_the_dashboard_gives_the_right_answers(self, prometheus):
        variables = prometheus.dashboard_variables()

        def shown(title):
            (panel,) = (panel for panel in PANELS if panel["title"] == title)
            series = prometheus.query(filled(panel["targets"][0]["expr"], variables))
            return {labels.get("area"): value for labels, value in series}

        assert shown("Planners ready") == shown("Leaders") == {None: 1}
        # Over its first few samples, Prometheus extrapolates an increase too far.
        until(lambda: shown("Rejected? Events") == {None: 1}, "the count of rejections")
        assert shown("At risk? Areas short or infeasible") == {None: 2}
        assert shown("Demand that cannot be met") == {"short": 30}
        assert shown("Shortfall as a share of demand") == {"short": pytest.approx(30 / 330), "NO": 0, "torn": 0}
        assert shown("Waiting for inputs") == {"waiting": 1}
        assert shown("Infeasible areas") == {"torn": 1}

    def test_every_alert_reads_series_that_exist(self, installed, prometheus):
        for alert in installed.release.alerts().values():
            assert prometheus.faults_of(alert["expr"]) == []

    def test_exactly_the_alerts_for_these_troubles_become_active(self, prometheus):
        def active():
            return {(a["labels"]["alertname"], a["labels"].get("area")) for a in prometheus.ask("alerts")["alerts"]}

        expected = {
            ("ReplanAreaWaiting", "waiting"),
            ("ReplanPlanInfeasible", "torn"),
            ("ReplanDemandAtRisk", "short"),
            ("ReplanEventsRejected", None),
            ("ReplanUnknownNames", None),
        }
        until(lambda: active() == expected, f"the alerts {expected}")
        assert {rule["health"] for group in prometheus.ask("rules")["groups"] for rule in group["rules"]} == {"ok"}

    def test_the_autoscalers_metric_exists(self, prometheus):
        (scaler,) = Release(FEATURES["autoscaling"]).all("HorizontalPodAutoscaler")
        assert prometheus.query(scaler["spec"]["metrics"][0]["pods"]["metric"]["name"])

    @pytest.mark.parametrize(
        "expression",
        ["rate(replan_event_total[5m])", 'replan_events_total{outcome="bad"}', "sum by (x) (replan_areas)"],
    )
    def test_a_misspelt_metric_value_or_label_would_be_noticed(self, prometheus, expression):
        assert len(prometheus.faults_of(expression)) == 1

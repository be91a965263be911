"""The compose file, by its structure and by running its commands without Docker."""

import re
import subprocess

import pytest
import yaml

from replan.kafka.settings import KafkaSettings
from replan.planner.settings import PlannerSettings
from replan.viewer.settings import ViewerSettings
from tests.deploy.chart import DEPLOY
from tests.deploy.containers import PROGRAMS, Node, assert_all_are_settings, image_environment, instruction
from tests.waiting import until

COMPOSE = DEPLOY / "compose.yaml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]
REQUIRED = re.compile(r"\$\{\w+:\?[^}]+\}")
PASSWORD = "made-up"


def mounts_of(service):
    """The files of this repository, by their path in the container."""
    pairs = (volume.split(":")[:2] for volume in SERVICES[service].get("volumes", ()))
    return {target: DEPLOY / source for source, target in pairs if source.startswith(".")}


def environment_of(service):
    return {name: REQUIRED.sub(PASSWORD, value) for name, value in SERVICES[service]["environment"].items()}


def test_it_follows_the_compose_specification():
    command = [PROGRAMS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("name", SERVICES)
def test_a_service_is_pinned_private_and_has_no_default_password(name):
    service = SERVICES[name]
    if build := service.get("build"):
        assert (DEPLOY / build["context"] / build["dockerfile"]).is_file()
    else:
        assert re.fullmatch(r"\w+/\w+:v?\d+\.\d+\.\d+", service["image"])
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
    assert all(REQUIRED.fullmatch(value) for key, value in service.get("environment", {}).items() if "PASSWORD" in key)
    assert all(path.is_file() for path in mounts_of(name).values())


def test_the_services_find_each_other():
    advertised = dict(each.split("://") for each in environment_of("kafka")["KAFKA_ADVERTISED_LISTENERS"].split(","))
    assert {environment_of(name)["REPLAN_KAFKA_BOOTSTRAP"] for name in ("planner", "viewer")} == {
        advertised["CONTAINERS"]
    }
    assert SERVICES["kafka"]["ports"] == [advertised["HOST"] + ":9092"]

    prometheus = mounts_of("prometheus")
    config = yaml.safe_load(prometheus["/etc/prometheus/prometheus.yml"].read_text())
    assert all(f"/etc/prometheus/{name}" in prometheus for name in config["rule_files"])
    (target,) = config["scrape_configs"][0]["dns_sd_configs"]
    assert (target["names"], target["port"]) == (["planner"], int(instruction("EXPOSE")))

    grafana = mounts_of("grafana")
    (provider,) = yaml.safe_load(grafana["/etc/grafana/provisioning/dashboards/replan.yaml"].read_text())["providers"]
    home = environment_of("grafana")["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
    assert home in grafana
    assert home.startswith(provider["options"]["path"] + "/")


@pytest.mark.needs_programs("promtool")
def test_prometheus_accepts_its_configuration(tmp_path):
    for target, source in mounts_of("prometheus").items():
        (tmp_path / target.removeprefix("/etc/prometheus/")).write_bytes(source.read_bytes())
    done = subprocess.run(["promtool", "check", "config", tmp_path / "prometheus.yml"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(("service", "settings"), [("planner", PlannerSettings), ("viewer", ViewerSettings)])
def test_the_environment_is_accepted_as_it_stands(service, settings, monkeypatch):
    environment = image_environment() | environment_of(service)
    assert_all_are_settings(environment, KafkaSettings, settings)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert KafkaSettings().bootstrap == "kafka:19092"
    assert (settings().http_host, settings().http_port) == ("0.0.0.0", int(instruction("EXPOSE")))


def test_the_commands_pass_their_health_check_and_plan_the_example(kafka_env, tmp_path):
    with Node(tmp_path) as node:

        def is_healthy(service, port):
            _, *command = (word.replace(":8080", f":{port}") for word in SERVICES[service]["healthcheck"]["test"])
            return node.run(command, image_environment()).exit_status() == 0

        running = {
            name: node.run_image(SERVICES[name]["command"], environment_of(name) | kafka_env)
            for name in ("viewer", "planner")
        }
        for arguments in (["init", "aggregate", tmp_path / "plant"], ["send", tmp_path / "plant"]):
            done = node.run_image(arguments, kafka_env)
            assert done.exit_status() == 0, done.output
        until(lambda: "assembly" in running["viewer"].get("/", PASSWORD)[1], "the plan in the viewer")
        for name, process in running.items():
            process.answers("/readyz")
            assert is_healthy(name, process.port)
        running["viewer"].kill()
        assert not is_healthy("viewer", running["viewer"].port)

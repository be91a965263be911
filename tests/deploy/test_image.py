"""The Dockerfile and its lock files. No test builds the image."""

import re
import subprocess
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.deploy.chart import CHART, DEPLOY, ROOT
from tests.deploy.containers import DOCKERFILE, PROGRAMS, instruction

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
WANTED = {
    "requirements.txt": [*PROJECT["project"]["dependencies"], "dumb-init"],
    "build-requirements.txt": PROJECT["build-system"]["requires"],
}


def pins_in(name):
    pins = {}
    for line in (DEPLOY / name).read_text().replace("\\\n", "").splitlines():
        if not line.startswith("#"):
            match = re.fullmatch(r"([\w.-]+(?:\[.+\])?==\S+)(?: +--hash=sha256:[0-9a-f]{64})+", line)
            assert match, f"{name} may hold only versions with their hashes, and no index or address: {line[:80]}"
            pin = Requirement(match[1])
            pins[canonicalize_name(pin.name)] = pin
    return pins


@pytest.mark.parametrize("name", WANTED)
def test_the_lock_satisfies_the_project(name):
    pins = pins_in(name)

    def is_met(wanted):
        pin = pins.get(canonicalize_name(wanted.name))
        return pin and wanted.extras <= pin.extras and next(iter(pin.specifier)).version in wanted.specifier

    assert [line for line in WANTED[name] if not is_met(Requirement(line))] == [], "run deploy/lock"


def test_hadolint_finds_nothing():
    command = [PROGRAMS / "hadolint", "--failure-threshold", "style", DEPLOY / "Dockerfile"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_build_copies_exactly_what_dockerignore_lets_in():
    copied = {path for line in re.findall(r"^COPY ([^-].*)", DOCKERFILE, re.MULTILINE) for path in line.split()[:-1]}
    assert copied == set(re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert all((ROOT / path).exists() for path in copied)
    project, wheel = PROJECT["project"], PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert {project["readme"], *project["license-files"], *wheel["packages"]} <= copied


def test_the_chart_expects_this_version_and_this_user():
    assert yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"] == PROJECT["project"]["version"]
    user = yaml.safe_load((CHART / "values.yaml").read_text())["pod"]["securityContext"]
    assert instruction("USER") == f"{user['runAsUser']}:{user['runAsGroup']}"
    assert user["runAsUser"] > 0

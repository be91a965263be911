"""Runs what a container would, as a process. Only mount paths, the listening address and the port are replaced."""

import base64
import contextlib
import json
import re
import subprocess
import sys
import tempfile
from http.client import HTTPConnection
from pathlib import Path

from replan.kafka.tether import free_port
from tests.deploy.chart import DEPLOY
from tests.waiting import PATIENCE, until

DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
PROGRAMS = Path(sys.executable).parent


def instruction(name):
    """The Dockerfile's last of its kind."""
    return re.findall(rf"^{name} (.+)$", DOCKERFILE, re.MULTILINE)[-1]


def image_environment():
    return dict(pair.split("=") for pair in instruction("ENV").split()) | {"PATH": str(PROGRAMS)}


def entry_point():
    """Past the init."""
    words = json.loads(instruction("ENTRYPOINT"))
    return words[words.index("--") + 1 :]


class Process:
    def __init__(self, command, environment, folder, port=None):
        self.port = port
        self._log = folder / "log"
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(command, env=environment, stdout=log, stderr=log, cwd=folder)

    @property
    def output(self):
        return self._log.read_text()

    def get(self, path, password=None):
        assert self.process.poll() is None, self.output
        login = {"Authorization": "Basic " + base64.b64encode(f"me:{password}".encode()).decode()} if password else {}
        with contextlib.suppress(OSError), contextlib.closing(HTTPConnection("127.0.0.1", self.port, 30)) as connection:
            connection.request("GET", path, headers=login)
            reply = connection.getresponse()
            return reply.status, reply.read().decode()
        return None, ""

    def answers(self, path):
        until(lambda: self.get(path)[0] == 200, f"{path}; see {self._log}")

    def exit_status(self, seconds=PATIENCE):
        return self.process.wait(seconds)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Node(contextlib.ExitStack):
    """Leaves nothing running. `secrets` holds each Secret's keys and texts."""

    def __init__(self, folder, secrets=None):
        super().__init__()
        self._folder = folder
        self._secrets = secrets or {}

    def new_folder(self):
        return Path(tempfile.mkdtemp(dir=self._folder))

    def run(self, command, environment=None, port=None):
        process = Process(command, environment, self.new_folder(), port)
        self.callback(process.kill)
        return process

    def run_image(self, arguments, environment):
        port = free_port()
        loopback = {"REPLAN_HTTP_HOST": "127.0.0.1", "REPLAN_HTTP_PORT": str(port)}
        return self.run([*entry_point(), *arguments], image_environment() | environment | loopback, port)

    def run_pod(self, release, component):
        return self.run_image(*self.mount(release, component))

    def mount(self, release, component):
        """Writes the pod's volumes, and gives its arguments and environment with the paths moved there."""
        pod, root = release.pod(component)["spec"], self.new_folder()
        (container,) = pod["containers"]
        assert "command" not in container
        volumes = {volume["name"]: volume for volume in pod["volumes"]}
        for mount in container["volumeMounts"]:
            (folder := Path(f"{root}{mount['mountPath']}")).mkdir(parents=True)
            for name, text in self._files_of(volumes[mount["name"]], release).items():
                (folder / name).write_text(text, encoding="utf-8")

        def moved(value):
            return f"{root}{value}" if value.startswith("/") else value

        environment = {name: moved(value) for name, value in release.environment(component).items()}
        return [*map(moved, container["args"])], environment

    def _files_of(self, volume, release):
        if "configMap" in volume:
            return release.one("ConfigMap", volume["configMap"]["name"])["data"]
        secrets = [source["secret"] for source in volume.get("projected", {}).get("sources", ())]
        return {item["path"]: self._secrets[each["name"]][item["key"]] for each in secrets for item in each["items"]}


def passes_probes(process, release, component):
    (container,) = release.pod(component)["spec"]["containers"]
    for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
        process.answers(container[probe]["httpGet"]["path"])
    return process


def assert_all_are_settings(environment, *kinds):
    """The program would ignore a misspelt variable."""
    known = {(kind.model_config["env_prefix"] + name).upper() for kind in kinds for name in kind.model_fields}
    assert {name for name in environment if name.startswith("REPLAN_")} <= known

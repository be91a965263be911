"""Run `replan` as a user does."""

import os
import subprocess
import sys
from pathlib import Path

import replan
from tests.kafka.fixtures import environment_of

REPLAN = [sys.executable, "-m", "replan"]
EXAMPLE = Path(replan.__file__).with_name("examples") / "aggregate"


def run(settings, *arguments, status=0, **variables):
    environment = os.environ | environment_of(settings) | variables
    done = subprocess.run([*REPLAN, *map(str, arguments)], env=environment, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done

import json
import os
import subprocess
import sys

PROGRAM = """
import logging, structlog
from replan.logs import configure_logging
configure_logging()
structlog.get_logger("replan.test").debug("plan published", area="a\\nb", revision=2)
logging.getLogger("aiokafka.conn").debug("a request, with its password")
logging.getLogger("aiokafka.conn").warning("connection %s", "lost")
def connect(password):
    raise OSError("refused")
try:
    connect("made-up" + "-secret")
except OSError:
    structlog.get_logger().exception("failed")
"""


def logged(**variables):
    run = subprocess.run([sys.executable, "-c", PROGRAM], env=os.environ | variables, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, "")
    assert "made-up-secret" not in run.stderr
    return run.stderr


def test_our_lines_and_our_libraries_warnings_are_json():
    ours, theirs, failure = map(json.loads, logged(REPLAN_LOG_LEVEL="DEBUG").splitlines())
    assert ours.items() >= {"event": "plan published", "area": "a\nb", "revision": 2, "level": "debug"}.items()
    assert (theirs["event"], theirs["logger"]) == ("connection lost", "aiokafka.conn")
    assert failure["exception"].endswith("OSError: refused")


def test_text_is_for_people_and_keeps_to_the_level():
    text = logged(REPLAN_LOG_FORMAT="text")
    assert "connection lost" in text
    assert "plan published" not in text
    assert not text.startswith("{")

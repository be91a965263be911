"""What the pool's tests run in its processes."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def job(what, argument=None):
    match what:
        case "pid":
            print("solvers print things")
            return os.getpid()
        case "echo":
            return argument
        case "raise":
            raise ValueError("no such plan")
        case "exit":
            os._exit(3)
        case "grow":
            hoard = b"x" * argument
            time.sleep(600)
            return len(hoard)
        case "wait":
            started = Path(argument, f"started-{os.getpid()}")
            started.touch()
            while not Path(argument, "go").exists():
                time.sleep(0.01)
            return "waited"
        case "command":
            scratch = tempfile.mkstemp()[1]
            command = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
            Path(argument).with_suffix(".part").write_text(f"{os.getpid()} {command.pid} {scratch}")
            Path(argument).with_suffix(".part").rename(argument)
            return command.wait()
    raise AssertionError(what)

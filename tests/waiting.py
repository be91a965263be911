"""Wait for a condition, with a deadline that only a real fault reaches."""

import time

PATIENCE = 120


def until(condition, what=None, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"gave up after {seconds} s waiting for {what or condition}"
        time.sleep(0.02)
    return outcome

"""The commands that plan from files, as real processes, and the Python API."""

import json
import shutil
import signal
import subprocess
import sys

import pytest

import replan
from replan.cli import COMMANDS
from tests.areas import CASES, expected

VEHICLES = CASES / "vehicles"
REPLAN = [sys.executable, "-m", "replan"]


def run(*arguments):
    done = subprocess.run([*REPLAN, *map(str, arguments)], capture_output=True, text=True)
    assert "Traceback" not in done.stderr
    return done


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(VEHICLES, tmp_path / "plant")


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("case", ["vehicles", "vehicles-slow", "garden-tools"])
def test_json_stands_alone_on_standard_output(case):
    done = run("solve", CASES / case, "--format", "json")
    (plan,) = json.loads(done.stdout)["plans"]
    assert (done.returncode, plan["status"], plan["objective"]) == (0, "optimal", expected(case)["objective"])


def test_files_named_one_by_one_give_a_table():
    files = ["--forecast", VEHICLES / "forecast.csv", "--headcount", VEHICLES / "headcount.csv"]
    assert "198,052.48" in run("solve", VEHICLES / "plant.yaml", *files, "--solver", "cbc").stdout


def test_help_and_version():
    shown = run("--help").stdout
    assert all(name in shown for names in COMMANDS.values() for name in names)
    assert run("--version").stdout == f"replan {replan.__version__}\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--gap", "2"], "--gap"), (["--area", "paint"], "unknown area 'paint'"), (["--output", "plan.doc"], "plan.doc")],
)
def test_a_bad_option_is_bad_input(options, message):
    done = run("solve", VEHICLES, *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_an_area_that_lacks_its_headcount_is_bad_input(folder):
    edit(folder / "headcount.csv", "2020-01-01", "2020-06-01")
    done = run("solve", folder)
    assert done.returncode == 2
    assert "no headcount for crew 'assemblers'" in done.stderr


def test_a_shortfall_is_a_plan_and_a_contradiction_is_not(folder):
    edit(folder / "plant.yaml", "hire_cost: 295.17", "max_people: 10")
    assert run("solve", folder).returncode == 0
    edit(folder / "plant.yaml", "max_people: 10", "min_people: 40")
    done = run("solve", folder, "--format", "json")
    assert (done.returncode, json.loads(done.stdout)["plans"][0]["status"]) == (1, "infeasible")


def test_a_released_plan_and_actuals_from_files(folder, tmp_path):
    edit(folder / "plant.yaml", "whole_units: true", "whole_units: true\n    frozen_periods: 2")
    run("solve", folder, "--output", tmp_path / "plan.json")
    (released,) = json.loads((tmp_path / "plan.json").read_text())["plans"]
    (tmp_path / "actuals.csv").write_text("as_of,product,stock\n2020-02-01,M4,60\n")
    options = ["--released", tmp_path / "plan.json", "--actuals", tmp_path / "actuals.csv", "--format", "json"]
    (plan,) = json.loads(run("solve", folder, *options).stdout)["plans"]
    assert plan["production"][:2] == released["production"][1:3]
    assert (plan["changes"]["against"], plan["changes"]["inputs"][0]["after"]) == ("released", 60)


def test_a_long_solve_shows_progress_and_ends_on_ctrl_c():
    command = [*REPLAN, "solve", str(CASES / "electronics"), "--gap", "0", "--time-limit", "3000"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "s of 3000 s" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()


def test_compare_hiring_against_overtime_on_the_oils_plant():
    scenarios = ["-s", "five more: people +5", "-s", "m3 down: down m3"]
    listed = json.loads(run("compare", CASES / "oils", *scenarios, "--format", "json").stdout)["scenarios"]
    base, more, down = (scenario["plans"][0] for scenario in listed)
    # One machine needs a weekend shift, which is overtime however many people there are.
    assert (base["objective"], more["objective"]) == (160, 160)
    assert [row["product"] for row in down["shortfall"]] == ["item-09"]


def test_compare_shows_scenarios_side_by_side():
    lines = run("compare", VEHICLES, "-s", "rush: demand +20%", "-s", "flu: absent 40%").stdout.splitlines()
    assert ["base", "rush", "flu"] in [line.split() for line in lines]
    assert next(line for line in lines if "Produced" in line).split()[1:] == ["1,550", "1,860", "1,550"]


def test_capacity_arithmetic():
    shown = run("capacity", "--minutes", 460, "--units", 12, "--people", 30).stdout
    assert all(figure in shown for figure in ("38.33 minutes", "1.565 units", "0.0522 units", "60 units in 5 days"))


def test_the_python_api(folder):
    (plan,) = replan.solve(str(folder))
    assert isinstance(plan, replan.Plan)
    assert plan.objective == 198_052.48
    edit(folder / "forecast.csv", "146", "many")
    with pytest.raises(replan.InputError, match="many"):
        replan.solve(folder)

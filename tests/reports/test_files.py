"""Workbooks, read back by another library than wrote them, and `--output` itself."""

import json
import subprocess
import sys
import zipfile
from datetime import datetime

import openpyxl
import pytest

from replan.contract.errors import InputError
from replan.models.registry import MODEL_NAMES
from replan.reports.output import write_plans
from tests.areas import CASES, expected
from tests.kafka.samples import plan
from tests.reports.plans import HOSTILE, example, horizon, hostile, infeasible, large, making


@pytest.fixture
def book_of(tmp_path):
    def written(*plans):
        write_plans(tmp_path / "plan.xlsx", plans)
        return openpyxl.load_workbook(tmp_path / "plan.xlsx")

    return written


def rows_of(sheet):
    return list(sheet.iter_rows(min_row=3, values_only=True))


def test_solve_writes_the_papers_plan_with_real_numbers_and_dates(tmp_path):
    command = [sys.executable, "-m", "replan", "solve", CASES / "vehicles", "--output", tmp_path / "plan.XLSX"]
    subprocess.run(command, check=True, capture_output=True)
    book = openpyxl.load_workbook(tmp_path / "plan.XLSX")
    summary = dict(book["Summary"].values)
    assert (summary["Status"], summary["Cost"], summary["Shortfall"]) == ("optimal", 198_052.48, 0)
    assert isinstance(summary["Planned (UTC)"], datetime)
    headings, people = rows_of(book["People"])
    assert headings[1:] == tuple(datetime(2020, month, 1) for month in range(1, 13))
    assert list(people[1:]) == expected("vehicles")["people"]


def test_runs_have_real_times(book_of):
    runs = example("sequencing").runs
    found = [row[:5] for row in rows_of(book_of(example("sequencing"))["Runs"])[1:]]
    assert found == [(run.dryer, run.format, run.start, run.end, pytest.approx(run.quantity)) for run in runs]


def test_machine_by_shift_holds_every_shift(book_of):
    headings, *rows = rows_of(book_of(example("crew_schedule"))["Machine by shift"])
    found = {
        (*row[:2], f"{day:%F}", cell) for row in rows for day, cell in zip(headings[2:], row[2:], strict=True) if cell
    }
    assert found == {(r.resource, r.shift, r.period, r.product) for r in example("crew_schedule").production}


def test_a_week_has_its_monday_and_its_label(book_of):
    made = [{"product": "a", "period": "2026-W01", "quantity": 1}]
    sheet = book_of(plan(horizon=horizon(1, "week", "2025-12-29"), production=made))["Production"]
    assert (sheet["B2"].value, sheet["B3"].value) == ("2026-W01", datetime(2025, 12, 29))


def test_areas_with_any_names_share_a_workbook(book_of):
    names = ["a" * 200, "A" * 200, "'[x]:*?/\\'", "History", "😀" * 40]
    plans = [making(["p"], quantity=n + 1, area=name) for n, name in enumerate(names)]
    book = book_of(*plans, *map(example, MODEL_NAMES), infeasible())
    sheets = [sheet for sheet in book if sheet.title.endswith("Production")]
    assert [sheet["B4"].value for sheet in sheets[:5]] == [1, 2, 3, 4, 5]
    assert len(sheets) == len(names) + len(MODEL_NAMES)
    assert all(name in sheet["A1"].value for name, sheet in zip(names, sheets, strict=False))
    assert ("No plan", "min_people is over max_people") in book["Summary"].values


def test_names_stay_text(book_of, tmp_path):
    book = book_of(hostile())
    assert [row[0] for row in rows_of(book["Production"])[1:]] == HOSTILE
    assert all(cell.quotePrefix for cell in book["Production"]["A"][3:])
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as archive:
        assert not any(
            b"<f>" in archive.read(name) or b"<hyperlink" in archive.read(name) for name in archive.namelist()
        )


def test_500_products_are_all_there(book_of):
    rows = rows_of(book_of(large())["Production"])
    assert len(rows) == 501
    assert rows[-1] == ("p499", *[599] * 24, 599 * 24)


@pytest.mark.parametrize(
    ("name", "cause"), [("plan.csv", "must end in .xlsx"), ("none/plan.json", "no folder"), ("folder.html", "a folder")]
)
def test_a_bad_path_is_refused(tmp_path, name, cause):
    (tmp_path / "folder.html").mkdir()
    with pytest.raises(InputError, match=cause):
        write_plans(tmp_path / name, [plan()])


def test_a_file_is_replaced_whole_and_stays_private(tmp_path):
    path = tmp_path / "plan.json"
    write_plans(path, [plan(revision=1)])
    path.chmod(0o600)
    with path.open() as reading:
        write_plans(path, [plan(revision=2)])
        assert json.load(reading)["plans"][0]["revision"] == 1
    assert json.loads(path.read_text())["plans"][0]["revision"] == 2
    assert (list(tmp_path.iterdir()), path.stat().st_mode & 0o777) == ([path], 0o600)

import io
from datetime import date, datetime
from zipfile import ZipFile

import pytest
import xlsxwriter

from tests.files.desk import with_sheet_markup, workbook

HEADING = ["product", "period", "quantity"]
ONE_LINE = [HEADING, ["tool", "2026-01", 5]]
DEMAND = {("tool", "2026-01"): 5}


def test_a_number_cell_is_never_ambiguous(desk):
    content = workbook([HEADING, [4711, datetime(2026, 3, 4, 8, 30), 1.234]])
    assert desk.demand(content) == {("4711", "2026-03-04"): 1.234}


def test_a_date_shown_as_a_month_is_that_month(desk):
    def show_month(sheet):
        sheet["B2"].number_format = "[$-de-DE]mmm\\-yy"

    desk.define(bucket="day", periods=60)
    assert desk.demand(workbook([HEADING, ["tool", date(2026, 1, 1), 5]], edit=show_month)) == DEMAND


def test_a_material_saved_as_a_number_may_have_lost_its_zeros(desk):
    desk.define(products=["0010", "10"])
    assert "fits '0010' and '10'" in desk.fault(workbook([HEADING, [10, "2026-01", 5]]))


def test_a_merged_product_covers_its_rows_and_hidden_rows_count(desk):
    def merge_and_hide(sheet):
        sheet.merge_cells("A2:A3")
        sheet.row_dimensions[3].hidden = True

    content = workbook([*ONE_LINE, [None, "2026-02", 6]], edit=merge_and_hide)
    assert desk.demand(content) == DEMAND | {("tool", "2026-02"): 6}


def test_errors_and_uncalculated_formulas_are_not_empty_cells(desk):
    first, second = desk.faults(workbook([["product", "2026-01", "2026-02"], ["tool", "#N/A", "=1+1"]]))
    assert first == "sheet 'Data', row 2, column B (2026-01): the cell shows the error '#N/A'"
    assert second.startswith("sheet 'Data', row 2, column C (2026-02): the formula has no saved result")


def with_formula(**result):
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["product", "2026-01"])
        sheet.write(1, 0, "tool")
        sheet.write_formula(1, 1, "=2+3", **result)
    return saved.getvalue()


def test_a_formula_gives_its_saved_result_but_not_a_stand_in_zero(desk):
    assert desk.demand(with_formula(value=5)) == DEMAND
    assert "no saved result" in desk.fault(with_formula())


def test_a_formula_that_gives_empty_text_is_an_empty_cell(desk):
    content = workbook([["product", "2026-01", "2026-02"], ["tool", 5, '=""']])
    assert desk.demand(with_sheet_markup(content, b'<c r="C2">', b'<c r="C2" t="str">')) == DEMAND


def test_each_kind_finds_its_own_sheet(desk):
    content = workbook(Notes=[["Read me"]], A=ONE_LINE, B=[["crew", "from", "headcount"], ["workers", "2026-01", 8]])
    assert desk.demand(content) == DEMAND
    assert desk.read("headcount", content).lines[0].headcount == 8


def test_two_fitting_sheets_need_the_option(desk):
    content = workbook(Old=[HEADING, ["tool", "2026-01", 9]], New=ONE_LINE)
    assert desk.fault(content) == "sheets 'Old', 'New' could each be the forecast; choose one with --sheet"
    assert desk.demand(content, sheets=("new",)) == DEMAND


def test_a_sheet_named_for_its_kind_is_preferred_with_a_warning(desk):
    assert desk.demand(workbook(Old=[HEADING, ["tool", "2026-01", 9]], Previsión=ONE_LINE)) == DEMAND
    assert desk.warnings == ["read sheet 'Previsión', and not 'Old'; --sheet chooses"]


@pytest.mark.parametrize("declared", [b"A1:A1", b"A1:XFD1048576"])
def test_the_declared_range_is_not_believed(desk, declared):
    assert desk.demand(with_sheet_markup(workbook(ONE_LINE), b"A1:C2", declared)) == DEMAND


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"</sheetData>", b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>', "as far as XFD1048576"),
        (b"</sheetData>", b'<row r="99999999999"><c><v>1</v></c></row></sheetData>', "more rows than Excel allows"),
        (b"</sheetData>", b" " * 8 * 2**20 + b"</sheetData>", "would unpack to 8 MiB"),
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet', "declares XML entities"),
        (b"</sheetData>", b"", "the workbook is damaged"),
    ],
    ids=["far cell", "far row", "zip bomb", "entities", "broken"],
)
def test_bombs_and_damage_are_refused(desk, old, new, cause):
    assert cause in desk.fault(with_sheet_markup(workbook(ONE_LINE), old, new))


def test_another_archive_is_refused(desk):
    saved = io.BytesIO()
    with ZipFile(saved, "w") as archive:
        archive.writestr("content.xml", "<document/>")
    assert "not an .xlsx workbook" in desk.fault(saved.getvalue())

"""Workbooks as different programs save them."""

import zipfile
from datetime import datetime, timedelta

import pytest
import xlsxwriter
import xlwt
from openpyxl import Workbook

from market.base.errors import InputError
from sim.history.summary import describe_history
from sim.io.sheets import read_sheets
from sim.io.tables import read_table


def table(path):
    return read_table(path, lambda names: "a" in names, "a column a")


def old_workbook(path, fill):
    book = xlwt.Workbook()
    page = book.add_sheet("first")
    for column, name in enumerate("abc"):
        page.write(0, column, name)
    fill(page)
    book.save(path)
    return path


def test_a_formula_that_was_never_calculated_is_no_zero_and_no_blank(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "new.xlsx") as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["a", "b", "c"])
        page.write_row(1, 0, [0, "=2+2"])
        page.write_formula(1, 2, "=2+3", None, 5)
    old = old_workbook(tmp_path / "old.xls", lambda page: page.write(1, 1, xlwt.Formula("2+2")))
    for path in (tmp_path / "new.xlsx", old):
        with pytest.raises(
            InputError, match=r"row 2, column 'b'.*no saved value.*Open the workbook.*save it"
        ):
            table(path).numbers("b")
    assert [table(tmp_path / "new.xlsx").numbers(name)[0] for name in "ac"] == [0, 5]


def test_a_merged_cell_holds_in_each_row_and_a_number_in_each_column(tmp_path):
    book = Workbook()
    for row in (["A title"], ["a", "b", "c"], ["x", 4, None], ["y", None, None], ["z", None, 1]):
        book.active.append(row)
    book.active.merge_cells("A1:C1")
    book.active.merge_cells("B3:C4")
    book.save(tmp_path / "new.xlsx")

    def fill(page):
        page.write_merge(1, 2, 1, 2, 4)
        for row, name in enumerate("xyz", 1):
            page.write(row, 0, name)
        page.write(3, 2, 1)

    for path in (tmp_path / "new.xlsx", old_workbook(tmp_path / "old.xls", fill)):
        assert [table(path).text(name) for name in "bc"] == [["4", "4", ""], ["4", "4", "1"]]
    assert next(read_sheets(tmp_path / "new.xlsx")).top(1)[0][1][:2] in (["A title"], ["A title", ""])


def test_a_hidden_sheet_of_an_old_workbook_comes_last(tmp_path):
    book = xlwt.Workbook()
    for name, value in (("hidden", 1111), ("shown", 2222)):
        page = book.add_sheet(name)
        page.write(0, 0, "a")
        page.write(1, 0, value)
        page.visibility = int(name == "hidden")
    book.save(tmp_path / "old.xls")
    assert table(tmp_path / "old.xls").numbers("a").tolist() == [2222]


@pytest.mark.parametrize("calendar_of_1904", [False, True])
def test_percentages_and_the_end_of_a_day_are_read_as_they_are_shown(tmp_path, calendar_of_1904):
    with xlsxwriter.Workbook(tmp_path / "new.xlsx", {"date_1904": calendar_of_1904}) as book:
        page = book.add_worksheet()
        shown = {each: book.add_format({"num_format": each}) for each in ("h:mm", "0%", '0"%"')}
        page.write_row(0, 0, ["date", "time", "wind %", "solar %"])
        for hour in range(1, 25):
            page.write(hour, 0, "2018-01-15")
            for column, (value, form) in enumerate(
                zip((hour / 24, 0.31, 31), shown.values(), strict=True), 1
            ):
                page.write(hour, column, value, form)
    found = describe_history(str(tmp_path / "new.xlsx")).series
    assert (found["wind"].first, found["wind"].last) == ("2018-01-15 00:00", "2018-01-15 23:00")
    assert (found["wind"].mean, found["solar"].mean) == pytest.approx((0.31, 0.31))


def test_strict_open_xml(tmp_path):
    book = Workbook(iso_dates=True)
    book.active.append(["time", "load"])
    for hour in range(24):
        book.active.append([datetime(2018, 1, 15) + timedelta(hours=hour), 900])
    book.save(tmp_path / "usual.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "usual.xlsx") as usual,
        zipfile.ZipFile(tmp_path / "s.xlsx", "w") as strict,
    ):
        for name in usual.namelist():
            part = usual.read(name).replace(b"<workbook ", b'<workbook conformance="strict" ')
            for kind, rest in ((b"spreadsheetml", b"main"), (b"officeDocument", b"relationships")):
                part = part.replace(
                    b"schemas.openxmlformats.org/%b/2006/%b" % (kind, rest),
                    b"purl.oclc.org/ooxml/%b/%b" % (kind, rest),
                )
            strict.writestr(name, part)
    load = describe_history(str(tmp_path / "s.xlsx")).series["load"]
    assert (load.first, load.hours, load.mean) == ("2018-01-15 00:00", 24, 900)


def test_rows_are_read_only_as_far_as_they_are_asked_for(tmp_path):
    (tmp_path / "long.csv").write_text("a,b\n" + "1,2\n" * 1000 + '"never closed')
    sheet = next(read_sheets(tmp_path / "long.csv"))
    assert (len(sheet.top(5)), sheet.fault) == (5, None)
    assert (len(sheet.rows), sheet.fault[:9]) == (1001, "line 1002")

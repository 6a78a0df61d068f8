import re
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from market.base.errors import InputError
from sim.io.tables import normalise, read_table
from sim.io.timestamps import read_dates, read_hour_numbers

CLEAN = "name,mw,heat_rate\nRivière,1250,7.5\nBay,80.25,\n"


def read(path, sheet=None):
    return read_table(path, lambda cells: {"name", "mw"} <= set(cells), "columns name and mw", sheet)


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "units.csv"
        path.write_bytes(text.encode(encoding))
        return read(path)

    return write


@pytest.fixture
def column(table):
    return lambda *cells: table("name;mw\n" + "".join(f"a;{cell}\n" for cell in cells))


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            page = book.create_sheet(name)
            for row in rows:
                page.append(row)
        # The wrong extension shows that a workbook is known by its content.
        book.save(tmp_path / "units.csv")
        return tmp_path / "units.csv"

    return write


def assert_clean(found):
    assert found.columns == ("name", "mw", "heat_rate")
    assert found.text("name") == ["Rivière", "Bay"]
    np.testing.assert_array_equal(found.numbers("mw"), [1250, 80.25])
    np.testing.assert_array_equal(found.numbers("heat_rate"), [7.5, np.nan])


def test_normalise():
    assert normalise("\xa0Min -_ Up  Time ") == "min_up_time"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(table, encoding):
    assert_clean(table(CLEAN, encoding))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("1250", '"1,250"'),
        CLEAN.replace("80.25,\n", "80.25"),
        CLEAN.replace("Bay", "name,mw,heat_rate\nBay"),
        "Fleet;a;b;c;d;e;f;g;h;i\n\n NAME , MW ,Heat Rate\n,,\n Rivière\xa0, 1 250 ,7.5\nBay,80.25\n",
    ],
)
def test_files_as_people_save_them(table, text):
    assert_clean(table(text))


def test_lines_count_titles_blanks_and_line_breaks_in_cells(table):
    found = table('Fleet\n\nname,mw\n"North\nBay",1\n\nb,2\n')
    assert found.lines == (4, 7)
    assert found.text("name") == ["North Bay", "b"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header row with columns name and mw"),
        ("name,size\na,1\n", "no header row with columns name and mw"),
        ("name,mw\na,1,250\n", "line 2: 3 cells, but the header has 2"),
        ('name,mw\n"a,1\nb,2\n', "line 2: a cell does not end"),
        ("PK\x03\x04 cut short", "not a readable Excel workbook"),
        ("\xd0\xcf\x11\xe0 cut short", "not a readable Excel workbook"),
    ],
)
def test_bad_files(table, text, message):
    with pytest.raises(InputError, match=rf"units\.csv: .*{message}"):
        table(text, "latin-1")


def test_duplicate_column_is_refused_only_when_used(table):
    found = table("name,mw,Note,note\na,1,x,y\n")
    assert found.numbers("MW") == [1]
    with pytest.raises(InputError, match="more than one column is named 'note'"):
        found.text("note")
    with pytest.raises(InputError, match="Did you mean 'name'"):
        found.text("nmae")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,250", "2.5"], [1250, 2.5]),
        (["1,250", "2,5"], [1.25, 2.5]),
        (["1.250", "1.250.000"], [1250, 1250000]),
        (["1.250", "0.125"], [1.25, 0.125]),
        (["1\u202f250,5", "1'250"], [1250.5, 1250]),
        (["−3", "(4.5)", "-$1,200.50", "5%", "1E+03", ".5"], [-3, -4.5, -1200.5, 0.05, 1000, 0.5]),
    ],
)
def test_numbers(column, cells, values):
    assert column(*cells).numbers("mw").tolist() == values


def test_other_columns_settle_the_decimal_mark(table):
    assert table("name;mw;rate\na;1.250;7,5\n").numbers("mw") == [1250]
    assert table("name;mw;rate\na;1.250;7.5\n").numbers("mw") == [1.25]
    assert table('name,mw\na,"1,250"\nb,7.125\n').numbers("mw").tolist() == [1250, 7.125]


def test_doubtful_numbers_are_refused(table, column):
    with pytest.raises(InputError, match=r"line 3, column 'mw': '1,250' is ambiguous.* 1\.25 or 1250"):
        column("900", "1,250").numbers("mw")
    with pytest.raises(InputError, match=r"line 4.*decimal comma"):
        column("1.5", "2.5", "3,5").numbers("mw")
    with pytest.raises(InputError, match=r"line 2.*decimal comma"):
        table('name,mw,rate\na,"1,25",7.5\nb,900,8.5\n').numbers("mw")


@pytest.mark.parametrize(
    "cell", ["nan", "inf", "-Infinity", "1e999", "n/a", "1_000", "12 MW", "1 2", "(-1)", "²"]
)
def test_bad_numbers(column, cell):
    found = column("1", cell)
    with pytest.raises(
        InputError, match=rf"units\.csv: line 3, column 'mw': '{re.escape(cell)}' is not.*blank"
    ):
        found.numbers("mw")
    np.testing.assert_array_equal(found.numbers("mw", lenient=True), [1, np.nan])


def test_random_numbers_are_read_rightly_or_refused(column):
    rng = np.random.default_rng(1)
    refused = 0
    for _ in range(300):
        decimal, thousands = [".,", ",.", ", ", ".'"][rng.integers(4)]
        values = rng.choice([-1, 1], 3) * 10 ** rng.uniform(-1, 7, 3)
        spelt = [f"{value:,.{rng.choice([0, 0, 1, 3, 3])}f}" for value in values]
        cells = [text.translate({ord("."): decimal, ord(","): thousands}) for text in spelt]
        try:
            assert column(*cells).numbers("mw").tolist() == [float(text.replace(",", "")) for text in spelt]
        except InputError as error:
            assert "ambiguous" in str(error)
            refused += 1
    assert refused < 60


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%y", "%d/%m/%y"),
        *("%y-%m-%d", "%d-%b-%y", "%d%b%Y", "%b %d, %Y", "%A, %d %B %Y", "%B %dth %Y"),
        *("%Y-%m-%dT00:00:00Z", "%m/%d/%Y 0:00", "%m/%d/%Y 12:00:00 AM"),
    ],
)
def test_runs_of_days_in_any_spelling(column, spelling):
    rng = np.random.default_rng(2)
    for offset in rng.integers(0, 15000, 25).tolist():
        days = [date(1990, 1, 1) + timedelta(offset + step) for step in range(3)]
        assert read_dates(column(*(day.strftime(spelling) for day in days)), "mw") == days


def test_a_later_day_settles_the_order(column):
    assert read_dates(column("03/04/2018", "25/12/2018"), "mw")[0] == date(2018, 4, 3)
    assert read_dates(column("03/04/2018", "12/25/2018"), "mw")[0] == date(2018, 3, 4)
    assert read_dates(column("43101"), "mw") == [date(2018, 1, 1)]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["03/04/2018"], "line 2.*2018-03-04 or 2018-04-03.*YYYY-MM-DD"),
        (["03/04/2018", "05/09/2018"], "ambiguous"),
        ([f"{month}/1/{year}" for year in (2017, 2018) for month in range(1, 13)], "ambiguous"),
        (["13/04/2018", "04/14/2018"], "line 3.*another order"),
        (["2018-02-29"], "not a date"),
        (["0000-01-01"], "not a date"),
        (["2018-02-01 05:00"], "no time of day"),
        (["2018-02-01", ""], "line 3.*blank"),
    ],
)
def test_bad_dates(column, cells, message):
    with pytest.raises(InputError, match=message):
        read_dates(column(*cells), "mw")


def test_hours_are_labels_or_numbers(column):
    assert read_hour_numbers(column("1", "02:00", "HE 3", "4.0", "5E+00"), "mw").tolist() == [1, 2, 3, 4, 5]
    with pytest.raises(InputError, match=r"line 3.*'02X' is not a number"):
        read_hour_numbers(column("1", "02X"), "mw")


def test_a_stray_cell_far_to_the_right_does_not_make_a_sheet_too_large(workbook):
    rows = [{"XFD": "note"}, ["name", "mw"], *[["a", 1]] * 8760]
    assert read(workbook(Fleet=rows)).numbers("mw").sum() == 8760


def test_workbook_sheets(workbook):
    fleet = [
        ["Fleet"],
        [],
        [None, "Name", "MW", "Heat rate"],
        [None, "Rivière", 1250, 7.5],
        [None, "Bay", "80.25"],
    ]
    path = workbook(Notes=[["Read me"]], Fleet=fleet, Old=[["name", "mw"], [7, "#DIV/0!"]])
    assert_clean(read(path))
    assert read(path).lines == (4, 5)
    assert read(path, "old").text("name") == ["7"]
    with pytest.raises(InputError, match="sheet 'Old', row 2, column 'mw'"):
        read(path, "Old").numbers("mw")
    with pytest.raises(InputError, match="Did you mean 'Fleet'"):
        read(path, "flet")


def test_workbook_numbers_and_dates_are_never_in_doubt(workbook):
    found = read(workbook(Fleet=[["name", "mw"], [datetime(2018, 4, 3), 1.234]]))
    assert read_dates(found, "name") == [date(2018, 4, 3)]
    assert found.numbers("mw") == [1.234]


def test_uncalculated_formula_is_not_a_blank(workbook):
    with pytest.raises(InputError, match="no saved value"):
        read(workbook(Fleet=[["name", "mw"], ["a", "=2*50"]])).numbers("mw")


def test_dates_that_a_spreadsheet_half_converted_are_refused(workbook):
    path = workbook(Fleet=[["name", "mw"], [datetime(2018, 12, 1), 1], ["01/13/2018", 1]])
    with pytest.raises(InputError, match="swapped day and month"):
        read_dates(read(path), "name")

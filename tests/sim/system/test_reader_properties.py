"""What must hold for any fleet, however it is saved, and for any damage to a file."""

import csv
import io
import random
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from experiments.commands.init import STARTER
from market.base.errors import InputError
from market.base.schema import LARGEST_FILE, LARGEST_TOML, read_toml
from market.design.loader import read_design
from sim.io import workbooks
from sim.system.loader import read_system
from sim.system.read_units import read_units
from sim.system.units import Unit

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
JUNK = [
    "",
    "-1",
    "0",
    "nan",
    "inf",
    "1e400",
    "1e-400",
    "true",
    "[]",
    "{}",
    "[[1]]",
    '""',
    '"x"',
    "2018-01-01",
]


def fleet(rng):
    return {
        f"Unité {row}": {
            "fuel": rng.choice(["gas", "oil", "coal"]),
            "mw": round(rng.uniform(100, 3000), rng.randrange(4)),
            "heat_rate": round(rng.uniform(6, 15), rng.randrange(4)),
            "count": rng.randrange(1, 5),
            "must_run": rng.random() < 0.5,
            "qualifications": " ".join(rng.sample(["reserve", "spinning", "governor"], rng.randrange(4))),
        }
        for row in range(rng.randrange(1, 6))
    }


def saved(units, rng):
    """As some spreadsheet, in some country, might save it."""
    columns = ["name", *next(iter(units.values()))]
    rng.shuffle(columns)
    comma, grouped, as_workbook = (rng.random() < chance for chance in (0.4, 0.5, 0.15))

    def word(text):
        return (
            " " * rng.randrange(2)
            + rng.choice([str.lower, str.upper, str.title])(text)
            + " " * rng.randrange(2)
        )

    def cell(value):
        if isinstance(value, bool):
            return word(rng.choice(["yes", "true", "1"] if value else ["no", "false", "0", ""]))
        if isinstance(value, str) or as_workbook:
            return word(value) if isinstance(value, str) else value
        text = f"{value:,}" if grouped else str(value)
        return text.translate(str.maketrans(",.", ".,")) if comma else text

    rows = [["My fleet"], []] * rng.randrange(2) + [
        [word(each.replace("_", rng.choice("_ -"))) for each in columns]
    ]
    for name, unit in units.items():
        rows += [[name if each == "name" else cell(unit[each]) for each in columns]] + [[]] * rng.randrange(2)
    if as_workbook:
        return packed(rows)
    text = io.StringIO()
    delimiter = rng.choice(";\t" if comma else ",;\t|")
    csv.writer(text, delimiter=delimiter, lineterminator=rng.choice(["\n", "\r\n"])).writerows(rows)
    return text.getvalue().encode(rng.choice(ENCODINGS))


def packed(rows, change=lambda sheet: sheet):
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
    return changed.getvalue()


def test_a_fleet_is_read_exactly_or_called_ambiguous(tmp_path):
    path, refusals = tmp_path / "units.csv", []
    for seed in range(200):
        rng = random.Random(seed)
        units = fleet(rng)
        path.write_bytes(saved(units, rng))
        try:
            found = read_units(path).units
        except InputError as error:
            refusals.append(str(error))
        else:
            assert found == {name: Unit(**unit) for name, unit in units.items()}, seed
    assert all("is ambiguous" in message for message in refusals)
    assert len(refusals) < 10


def damaged(text, rng):
    at = rng.randrange(len(text))
    values = list(re.finditer(r"(?<== )[^#\n]+|(?<=,)[^,\n]*|(?<=\[)[\w.]+", text))
    value = rng.choice(values)
    return rng.choice(
        [
            text[:at],
            text[:at] + text[at + rng.randrange(1, 30) :],
            text[:at] + rng.choice(",;\"'[]{}=.#\n\0\\é") + text[at:],
            *[text[: value.start()] + rng.choice(JUNK) + text[value.end() :]] * 4,
        ]
    )


@pytest.mark.parametrize("name", ["units.csv", "system.toml", "design.toml"])
def test_a_damaged_file_is_read_or_refused_with_a_line_for_each_fault(tmp_path, name):
    for file in STARTER.iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    text, refused = re.sub(r"(?m)^#.*\n", "", (STARTER / name).read_text(encoding="utf-8")), []
    for seed in range(120):
        (tmp_path / name).write_text(damaged(text, random.Random(seed)), encoding="utf-8")
        try:
            read_design(str(tmp_path / name)) if name == "design.toml" else read_system(str(tmp_path))
        except InputError as error:
            refused.append(str(error))
    assert 40 < len(refused) < 120
    for first, *listed in map(str.splitlines, refused):
        assert first.startswith(str(tmp_path)) and (not listed or f"has {len(listed)} faults" in first)


def test_a_workbook_cut_short_is_refused(tmp_path):
    whole, rng = packed([["name", "fuel", "mw"], ["a", "gas", 5]]), random.Random(1)
    for _ in range(10):
        (tmp_path / "units.xlsx").write_bytes(whole[: rng.randrange(4, len(whole) - 1)])
        with pytest.raises(InputError, match="not a readable Excel workbook"):
            read_units(tmp_path / "units.xlsx")


@pytest.mark.parametrize(("read", "limit"), [(read_units, LARGEST_FILE), (read_toml, LARGEST_TOML)])
def test_a_file_over_the_limit_is_refused(tmp_path, read, limit):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(limit + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        read(tmp_path / "large")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda sheet: sheet + b" " * 2_000_000, "unpacks to more than"),
        (lambda sheet: sheet.replace(b'<row r="2"', b'<row r="999999999"'), "spans more than"),
    ],
)
def test_a_small_workbook_that_swells_is_refused(tmp_path, monkeypatch, change, message):
    monkeypatch.setattr(workbooks, "LARGEST_UNPACKED", 1_000_000)
    monkeypatch.setattr(workbooks, "MOST_CELLS", 10_000)
    (tmp_path / "units.xlsx").write_bytes(packed([["name", "fuel", "mw"], ["a", "gas", 5]], change))
    assert (tmp_path / "units.xlsx").stat().st_size < 10_000
    with pytest.raises(InputError, match=message):
        read_units(tmp_path / "units.xlsx")


def test_code_in_an_input_is_never_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "open('ran', 'w').close() or 5"
    Path("base.py").write_text(code)
    Path("units.xlsx").write_bytes(packed([["name", "fuel", "mw"], [code, "gas", f"={code}"]]))
    Path("rule.toml").write_text(f'extends = "cas"\nrequirements.rrs.mw = "{code}"')
    Path("base.toml").write_text('extends = "base.py"')
    for read in (
        lambda: read_units(Path("units.xlsx")),
        lambda: read_design("rule.toml"),
        lambda: read_design("base.toml"),
    ):
        with pytest.raises(InputError):
            read()
    assert not Path("ran").exists()

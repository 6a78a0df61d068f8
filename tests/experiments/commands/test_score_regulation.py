"""`reservelab score-regulation`."""

import json

import pytest

from experiments.cli import main

# The figures of Table 1 of the Apex proposal: the signal above 500 MW, and the output's distance from it.
SIGNAL = """
40 50 60 70 80 90 85 82 81 77 77 70 72 73 79 75 66 59 50 47 49 52 50 49 55 47 40 50 60 70
80 90 80 75 65 70 72 63 60 51 45 42 47 52 62 57 50 41 42 52 49 58 65 70 79 89 84 77 70 62
"""
MISS = """
2 1 0 -1 -2 -2 -1 1 3 0 0 0 -1 -2 -1 0 0 0 2 0 0 0 0 0 2 0 1 1 -1 -2 -2 -2 0 -2 0 2 2 1 1
0 0 -2 2 0 -1 1 1 1 -2 -3 0 0 -2 -1 0 0 0 1 1 0
"""
HOUR = [(500 + int(s), 500 + int(s) + int(m)) for s, m in zip(SIGNAL.split(), MISS.split(), strict=True)]
HEADER = "minute,signal_mw,output_mw"
ROWS = [f"{minute},{signal},{output}" for minute, (signal, output) in enumerate(HOUR, 1)]


@pytest.fixture
def run(tmp_path, capsys):
    def command(lines, *options):
        path = tmp_path / "hour.csv"
        path.write_text("\n".join(lines))
        with pytest.raises(SystemExit) as stop:
            main(["score-regulation", str(path), "--award", "50", "--price", "15", *options])
        printed = capsys.readouterr()
        return stop.value.code, printed.out or printed.err

    return command


def timed(first):
    return [f"{m // 60 % 24}:{m % 60:02d}:00,{s},{o}" for m, (s, o) in enumerate(HOUR, first)]


@pytest.mark.parametrize(
    "lines",
    [
        pytest.param([HEADER, *ROWS], id="plain"),
        pytest.param([HEADER, *ROWS[30:], *ROWS[:30]], id="out of order"),
        pytest.param([HEADER, *timed(1)], id="clock times"),
        pytest.param([HEADER, *timed(23 * 60 + 1)], id="up to midnight"),
        pytest.param([HEADER, *(f"24:{m:02},{s},{o}" for m, (s, o) in enumerate(HOUR))], id="past 24:00"),
        pytest.param(
            [f"{HEADER},frequency_response_mw", *(f"{m},{s},{o + 7},7" for m, (s, o) in enumerate(HOUR))],
            id="with governor response",
        ),
    ],
)
def test_the_papers_hour(run, lines):
    status, text = run(lines, "--json")
    result = json.loads(text)
    assert status == 0
    assert (result["deviation"], result["instructed_changes"], result["tolerance"]) == (56, 374, 18.7)
    assert result["error_rate"] == pytest.approx(0.0997, abs=5e-5)
    assert result["penalty"] == pytest.approx(149.60, abs=0.005)


def test_the_table_for_people(run):
    _, text = run([HEADER, *ROWS])
    assert "9.97%" in text
    assert "$149.60" in text


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ([HEADER, *ROWS], ["--award", "0"], "--award 0"),
        ([HEADER, *ROWS], ["--award", "nan"], "--award nan"),
        ([HEADER, *ROWS], ["--price", "-1"], "--price -1"),
        ([HEADER], [], "too few rows"),
        (ROWS, [], "no header row"),
        (["minute,signal_mw,output", *ROWS], [], "no column 'output_mw'"),
        ([HEADER, *ROWS, "61,560,560"], [], "line 62: there are 61 rows"),
        ([HEADER, *ROWS[:9], *ROWS[10:]], [], "line 11, column 'minute': minute 11 follows minute 9"),
        ([HEADER, ROWS[0], *ROWS[:9]], [], "minute 1 follows minute 1"),
        ([HEADER, *timed(1)[:9], "Total,9,9"], [], "line 11, column 'minute': 'Total' is not a time"),
        ([HEADER, "1,540,", *ROWS[1:]], [], "line 2, column 'output_mw': the cell is blank"),
        ([HEADER, "1,540,550", "2,540,550"], [], "signal_mw never changes"),
    ],
)
def test_bad_input_is_named(run, lines, options, message):
    status, text = run(lines, *options)
    assert status == 2
    assert message in text

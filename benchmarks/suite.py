"""Running rows by name, each in a process of its own.

This process imports none of them, because a child's peak memory starts from its parent's.
"""

import sys
import traceback
from collections.abc import Sequence
from pkgutil import resolve_name
from time import monotonic

from benchmarks import machine
from benchmarks.findings import HEADER, Finding, markdown, markdown_row
from benchmarks.options import Options, Skipped
from benchmarks.processes import in_new_process, prepare_children

ROWS = {
    "kernel": "benchmarks.real_time:clearing",
    "day": "benchmarks.scaling:day",
    "draws": "benchmarks.scaling:draws",
    "days": "benchmarks.memory:days",
    "not-nested": "benchmarks.designs:not_nested",
    "strategic": "benchmarks.designs:strategic",
    "help": "benchmarks.imports:help_command",
    "stages": "benchmarks.stages:day",
    "pypsa": "benchmarks.against_pypsa:days",
    "january": "benchmarks.whole_runs:january",
    "sweep": "benchmarks.whole_runs:sweep",
    "stocks": "benchmarks.scaling:stocks",
    "units": "benchmarks.scaling:units",
    "workers": "benchmarks.whole_runs:workers",
    "demo": "benchmarks.whole_runs:demo",
    "integer": "benchmarks.against_egret:integer",
    "relaxed": "benchmarks.against_egret:relaxed",
    "seasons": "benchmarks.memory:seasons",
}
"""The slowest come last, so that an interrupted run has the rest."""
BY_NAME_ONLY = ("seasons",)


def run(names: Sequence[str], options: Options) -> int:
    """Print the table. The status is 1 if a row failed, answers differ or the run was interrupted."""
    prepare_children()
    lines: list[Finding | str] = []
    sound = True
    try:
        for name in names:
            found, finished = in_new_process(measure, name, options)
            lines += found
            sound &= finished
    except KeyboardInterrupt:
        lines.append(f"Interrupted during `{name}`.")
        sound = False
    findings = [each for each in lines if isinstance(each, Finding)]
    table = [markdown(HEADER, [each.cells for each in findings])] if findings else []
    print(*table, *(each for each in lines if isinstance(each, str)), machine.describe(), sep="\n\n")
    return 0 if sound and not any(each.disagrees for each in findings) else 1


def measure(name: str, options: Options) -> tuple[list[Finding | str], bool]:
    """One row's lines, and whether it ended without an error. An error must not cost the other rows."""
    lines: list[Finding | str] = []
    began = monotonic()
    print(f"Running {name}", file=sys.stderr, flush=True)
    try:
        for line in resolve_name(ROWS[name])(options):
            lines.append(line)
            shown = markdown_row(line.cells) if isinstance(line, Finding) else line
            print(f"After {monotonic() - began:.0f} s: {shown}", file=sys.stderr, flush=True)
    except Skipped as reason:
        lines.append(f"Skipped `{name}`: {reason}")
    except Exception as error:
        traceback.print_exc()
        return [*lines, f"Failed `{name}`: {error!r}"], False
    return lines, True

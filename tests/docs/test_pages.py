"""The manual's links lead somewhere, and its commands and code work."""

import ast
import re
import shutil
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from typer.main import get_command

from experiments.cli import app, main
from experiments.execution import local
from experiments.study.preparation import prepare
from tests.docs import pages

COMMANDS = get_command(app).commands
TARGETS = re.findall(r"^(\w+):", (pages.ROOT / "Makefile").read_text(), re.MULTILINE)
PACKAGES = ("market", "agents", "sim", "experiments")
FOLDERS = (*PACKAGES, "tests", "benchmarks", "examples", "notebooks", "docs")
SIZE = {"days": 1, "seasons": 1, "draws": 4}
QUICK = {"agents.belief_draws": 4, "agents.belief_seasons": 2, "agents.rehearsals": 0}
QUICK |= {"agents.belief_outcomes": 1, "agents.stock_samples": 1}
SHORT_WINTER = {"fuel_season.month": 1, "fuel_season.days": 3}

pytestmark = pytest.mark.docs
every_page = pytest.mark.parametrize("page", pages.PAGES, ids=pages.name)


@every_page
def test_links_lead_somewhere(page):
    broken = []
    for link in pages.links(page):
        scheme, _, path, _, anchor = map(unquote, urlsplit(link))
        target = page.parent / (path or page.name)
        if not scheme and not (target.exists() and (not anchor or anchor in pages.anchors(target))):
            broken.append(link)
    assert not broken


@every_page
def test_paths_in_the_text_exist(page):
    named = [token.content for token in pages.inline(page, "code_inline")]
    ours = [text for text in named if re.fullmatch(rf"({'|'.join(FOLDERS)})/[\w/.-]*", text)]
    assert not [path for path in ours if not (pages.ROOT / path).exists()]


@every_page
def test_commands_in_the_text_have_those_options(page):
    for token in pages.inline(page, "code_inline"):
        if found := re.match(r"reservelab ([a-z-]+)(.*)", token.content):
            command, rest = found.groups()
            if not command.startswith("--"):
                known = {"--help", *(flag for each in COMMANDS[command].params for flag in each.opts)}
                assert set(re.findall(r"(?<![\w-])--[a-z-]+", rest)) <= known, token.content


def test_the_commands_page_has_every_command():
    text = (pages.ROOT / "docs/reference/commands.md").read_text(encoding="utf-8")
    assert not [name for name in COMMANDS if f"`reservelab {name}" not in text]


def test_the_glossary_has_every_abbreviation():
    def abbreviations(page):
        prose = " ".join(token.content for token in pages.inline(page, "text"))
        return set(re.findall(r"\b[A-Z]{2,}[a-z]?\b", prose.replace("_", "x")))

    used = {each.removesuffix("s") for page in pages.PAGES for each in abbreviations(page)}
    placeholders = {"CITATION", "README", "FILE", "NAME", "SERIES", "YYYY", "MM", "DD"}
    used = {each for each in used - placeholders if not re.fullmatch("[IVX]+", each)}
    assert not used - {each.removesuffix("s") for each in abbreviations(pages.ROOT / "docs/glossary.md")}


@every_page
def test_blocks_work(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(pages.ROOT / "examples", "examples")
    here = local.workers
    monkeypatch.setattr(local, "workers", lambda count: here(1))
    monkeypatch.setattr("experiments.execution.cluster.workers", lambda *_: pytest.fail("Mark it no-run."))
    # Drawing a report takes longer than a small run does, and it has tests of its own.
    monkeypatch.setattr("experiments.report.render", lambda results: "")
    names = {"__name__": "__main__"}
    for block in pages.blocks(page):
        assert all(mark == pages.NO_RUN or mark.startswith("file=") for mark in block.marks), block.place
        shrink(monkeypatch, whole_grid=block.language == "python")
        if block.file:
            Path(block.file).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            run_python(block, names)
        elif block.language == "sh":
            for words in pages.calls(block):
                run_command(block, *words)


@pytest.mark.parametrize(
    ("block", "fault"),
    [
        ("```\nreservelab compare \\\n  --set strike.addr=1\n```", "strike.addr"),
        ("```sh no-run\nreservelab compare $(printf -- --dyas) 3\n```", "dyas"),
        ("```sh\nmake tset  # a slip\n```", "tset"),
        ("```python no-run\nfrom experiments import comapre\n```", "comapre"),
        ("```python\nfrom experiments import compare\ncompare(days=0)\n```", "days"),
    ],
)
def test_a_wrong_block_fails(block, fault, tmp_path, monkeypatch):
    (tmp_path / "page.md").write_text(block)
    with pytest.raises(Exception, match=fault):
        test_blocks_work(tmp_path / "page.md", tmp_path, monkeypatch)


def shrink(monkeypatch, *, whole_grid):
    """A run is checked as it is written, and then cut down. Code may ask for any point of its grid."""

    def small(asked):
        prepare(asked)
        grid = {
            key: values if whole_grid or asked.simulate else values[:1]
            for key, values in calm(asked.vary).items()
        }
        quick = QUICK | (SHORT_WINTER if asked.system == "new-england" else {})
        settings = {key: value for key, value in (calm(asked.settings) | quick).items() if key not in grid}
        return prepare(asked.model_copy(update=SIZE | {"vary": grid, "settings": settings}))

    for module in ("api", "study.load", "study.preparation"):
        monkeypatch.setattr(f"experiments.{module}.prepare", small)


def calm(values):
    """One day has no room for a stress that starts later."""
    return {key: value for key, value in values.items() if not key.startswith("stress.")}


def run_python(block, names):
    code = ast.parse(block.text, block.place)
    if pages.NO_RUN in block.marks:
        code.body = [
            each
            for each in code.body
            if isinstance(each, ast.ImportFrom) and each.module.startswith(PACKAGES)
        ]
    exec(compile(code, block.place, "exec"), names)


def run_command(block, program, *words):
    where = f"{block.place}: {program} {' '.join(words)}"
    if program == "make":
        assert all(word in TARGETS for word in words if "=" not in word), where
    elif program == "python":
        assert words[0] != "-m" or find_spec(words[1]), where
    elif pages.NO_RUN in block.marks:
        COMMANDS[words[0]].make_context(words[0], [*words[1:]])
    else:
        with pytest.raises(SystemExit) as stopped:
            main(words)
        assert stopped.value.code == 0, where

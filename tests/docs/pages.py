"""What the manual's pages hold: blocks of code, commands, links and headings."""

import re
import shutil
import subprocess
from collections import Counter
from functools import cache
from itertools import pairwise
from tempfile import TemporaryDirectory
from typing import NamedTuple

from markdown_it import MarkdownIt

from tests.paths import ROOT

PAGES = [*ROOT.glob("*.md"), *sorted((ROOT / "docs").rglob("*.md"))]
NO_RUN = "no-run"

# With an empty PATH the shell finds no program, and these three only say how they were called.
NOTING = r"""
exec 3>&1 >/dev/null
note() { printf '%s\0' "$@" >&3; printf '\n' >&3; }
reservelab() { note reservelab "$@"; }
make() { note make "$@"; }
python() { note python "$@"; }
command_not_found_handle() { :; }
PATH=/nonexistent
"""


class Block(NamedTuple):
    place: str
    language: str
    marks: list[str]
    text: str

    @property
    def file(self):
        return next((mark.removeprefix("file=") for mark in self.marks if mark.startswith("file=")), None)


def name(page):
    return page.relative_to(ROOT).as_posix()


@cache
def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def inline(page, *kinds):
    return [child for token in tokens(page) for child in token.children or () if child.type in kinds]


def blocks(page):
    for token in tokens(page):
        if token.type == "fence":
            unnamed = "sh" if re.search("^reservelab ", token.content, re.MULTILINE) else "text"
            language, *marks = token.info.split() or [unnamed]
            language = "sh" if language in ("bash", "shell") else language
            yield Block(f"{page.name}:{token.map[0] + 1}", language, marks, token.content)


def calls(block):
    """The words of each command, as a shell gives them."""
    with TemporaryDirectory() as folder:
        script = [shutil.which("bash"), "-c", NOTING + block.text]
        done = subprocess.run(script, cwd=folder, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert "syntax error" not in done.stderr, f"{block.place}: {done.stderr}"
    return [line.split("\0") for line in done.stdout.split("\0\n")[:-1]]


def links(page):
    return [token.attrs.get("href") or token.attrs["src"] for token in inline(page, "link_open", "image")]


def anchors(page):
    """As GitHub makes them."""
    parsed, seen = tokens(page), Counter()
    for opening, heading in pairwise(parsed):
        if opening.type == "heading_open":
            text = "".join(child.content for child in heading.children)
            slug = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
            yield f"{slug}-{seen[slug]}" if seen[slug] else slug
            seen[slug] += 1

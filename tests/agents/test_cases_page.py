"""What the manual shows for a case is what the commands print."""

import re

import pytest

from experiments.cli import main
from tests.paths import ROOT


def first_block(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.search(rf"```{language}.*\n((?s:.*?))```", text)[1]


@pytest.mark.parametrize(
    ("page", "command"), [("reference/cases.md", "clear"), ("explanation/one-day.md", "decide")]
)
def test_the_pages_cases_print_what_it_shows(page, command, tmp_path, capsys):
    (tmp_path / "case.toml").write_text(first_block(page, "toml"))
    with pytest.raises(SystemExit):
        main([command, str(tmp_path / "case.toml")])
    assert capsys.readouterr().out == first_block(page, "text")

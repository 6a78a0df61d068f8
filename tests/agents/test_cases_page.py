"""What docs/cases.md shows is what the commands print."""

import re

import pytest

from experiments.cli import main
from tests.paths import ROOT

PAGE = (ROOT / "docs" / "cases.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, flags=re.DOTALL)


@pytest.mark.parametrize(("place", "command"), [(0, "clear"), (1, "decide")])
def test_the_pages_cases_print_what_it_shows(place, command, tmp_path, capsys):
    (tmp_path / "case.toml").write_text(blocks("toml")[place])
    with pytest.raises(SystemExit):
        main([command, str(tmp_path / "case.toml")])
    assert capsys.readouterr().out == blocks("text")[place]

"""Which changes to the code keep a run from being resumed."""

import shutil

import pytest

from experiments.study import provenance


@pytest.fixture(scope="module")
def copy(tmp_path_factory, pytestconfig):
    root = tmp_path_factory.mktemp("code")
    for name in provenance.PACKAGES:
        shutil.copytree(
            pytestconfig.rootpath / name, root / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    return root


def test_the_same_code_is_the_same_in_any_folder(copy):
    assert provenance.source(copy) == provenance.code()["source"]


@pytest.mark.parametrize(
    ("file", "counts"),
    [
        ("market/base/price_limits.py", True),
        ("experiments/plugins.py", True),
        ("experiments/execution/tasks.py", True),
        ("experiments/storage/parts.py", True),
        ("experiments/study/variants.py", True),
        ("experiments/plots/style.py", False),
        ("experiments/report/__init__.py", False),
    ],
)
def test_all_that_makes_a_stored_season_counts_and_what_shows_it_does_not(copy, file, counts):
    before, text = provenance.source(copy), (copy / file).read_bytes()
    (copy / file).write_bytes(text + b"CHANGED = True\n")
    after = provenance.source(copy)
    (copy / file).write_bytes(text)
    assert (after != before) == counts

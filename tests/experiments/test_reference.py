"""docs/reference/keys.md is written from the schemas."""

from experiments import reference


def test_every_field_has_a_meaning():
    bare = [
        f"{table.__module__}.{table.__name__}.{key}"
        for table in reference.titles()
        for key, field in table.model_fields.items()
        if not reference.meaning(field)
    ]
    assert not bare, f"Give each a docstring with its unit and meaning, then run `{reference.COMMAND}`."


def test_the_page_is_current():
    current = reference.PAGE.read_text(encoding="utf-8") == reference.page()
    assert current, f"A schema has changed. Run `{reference.COMMAND}`, and commit docs/reference/keys.md."


def test_a_row_has_the_fields_range_default_and_meaning():
    row = "| `outage_rate` | number ≥ 0, ≤ 0.5 | 0 | Share of days on forced outage. |"
    assert row in reference.page().splitlines()

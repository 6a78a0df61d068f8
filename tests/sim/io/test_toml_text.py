"""What is written as TOML must read back the same in another parser."""

import tomllib
from datetime import date

import pytest

from sim.io.toml_text import toml_table, toml_value


@pytest.mark.parametrize("number", [0.1, 1 / 3, 1e-7, 1e22, -0.0, 1250.0])
def test_numbers_read_back_exactly(number):
    assert float(tomllib.loads(f"x = {toml_value(number)}")["x"]).hex() == number.hex()


def test_odd_keys_and_text_read_back():
    inner = {"é": 'a "b"\\\n\x1b\x7f', "on": date(2018, 1, 5), "rows": ({"x y": True},)}
    text = "\n".join(toml_table({"a.b": inner, "none": None, "apart": 1}, (), ["apart"]))
    assert tomllib.loads(text) == {"a.b": inner | {"rows": [{"x y": True}]}}

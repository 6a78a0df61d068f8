import os

from market.compiled import forget_if_older


def test_compiled_code_is_dropped_when_any_file_beside_it_is_newer(tmp_path):
    (tmp_path / "__pycache__").mkdir()
    times = {"caller.py": 10, "called.py": 30, "__pycache__/old.nbi": 20, "__pycache__/new.nbi": 40}
    for name, time in times.items():
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (time, time))
    forget_if_older(str(tmp_path / "__init__.py"))
    assert [path.name for path in (tmp_path / "__pycache__").iterdir()] == ["new.nbi"]

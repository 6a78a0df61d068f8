"""The tests on the oldest or newest dependencies that pyproject.toml allows: `make versions`.

Each argument is an interpreter and an end of the range, such as `python3.11:oldest`. Others go to pytest.
"""

import subprocess
import sys
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.paths import ROOT

FOR_TESTS = ("pytest", "pytest-xdist", "markdown-it-py", "xlsxwriter", "xlwt")


def requirements(end):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["dask"]]
    return [each.replace(">=", "==") if end == "oldest" else each for each in wanted]


def passes(interpreter, end, for_pytest):
    with TemporaryDirectory() as folder:
        subprocess.run([interpreter, "-m", "venv", folder], check=True)
        python = Path(folder, "bin", "python")
        install = [python, "-m", "pip", "install", "--quiet"]
        subprocess.run([*install, *requirements(end), *FOR_TESTS], check=True)
        subprocess.run([*install, "--no-deps", "--editable", ROOT], check=True)
        # Old libraries warn of one another's deprecations, which are not ours to mend.
        lenient = ["--override-ini=filterwarnings="] if end == "oldest" else []
        tests = [python, "-m", "pytest", "--numprocesses=auto", "--dist=loadfile", *lenient, *for_pytest]
        return subprocess.run(tests, cwd=ROOT).returncode == 0


if __name__ == "__main__":
    ends = [each for each in sys.argv[1:] if each.endswith((":oldest", ":newest"))]
    others = [each for each in sys.argv[1:] if each not in ends]
    sys.exit(0 if all([passes(*each.rsplit(":", 1), others) for each in ends]) else 1)  # noqa: C419

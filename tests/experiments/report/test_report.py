"""The report in a real browser, and names that a page or a spreadsheet could take for code."""

import csv
import json
import shutil
import subprocess
from itertools import count

import pytest

from experiments import RunError, compare, load_results, report, sweep
from experiments.execution import preseason
from experiments.plots import comparison

HOSTILE = ["<script>", "=1+1"]
FLAGS = [
    "--headless",
    "--no-sandbox",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--remote-debugging-pipe",
]
PHONE = {"width": 360, "height": 740, "deviceScaleFactor": 2, "mobile": True}
MEASURE = """({
    text: document.body.textContent,
    scripts: document.scripts.length,
    width: document.documentElement.scrollWidth,
    smallest: Math.min(
        ...[...document.querySelectorAll("p, td, li")].map(e => parseFloat(getComputedStyle(e).fontSize))
    ),
    plots: [...document.images].map(image => image.naturalWidth && image.width),
})"""


@pytest.fixture(scope="module")
def hostile(small, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    system = shutil.copytree(small["system"], folder / "system")
    units = (system / "units.csv").read_text()
    (system / "units.csv").write_text(units.replace("gas_a", HOSTILE[0]).replace("gas_b", HOSTILE[1]))
    for name, base in zip(HOSTILE, ("energy-only", "esi"), strict=True):
        (folder / f"{name}.toml").write_text(f"extends = '{base}'\ndescription = '<script>x()</script> $a_$'")
    return small | {"system": system, "designs": [folder / f"{name}.toml" for name in HOSTILE]}


@pytest.fixture(scope="module")
def compared(hostile, tmp_path_factory):
    return compare(**hostile, out=tmp_path_factory.mktemp("compared"))


@pytest.fixture(scope="module")
def swept(hostile, tmp_path_factory):
    grid = {"units.<script>.heat_rate": [7, 9], "region": ["=1+1", "<script>"]}
    return sweep(grid, **hostile, out=tmp_path_factory.mktemp("swept"))


class Browser:
    """Chromium, driven over a pipe, so that it listens on no port."""

    def __init__(self, process):
        self.process, self.numbers, self.events, self.unread, self.session = process, count(), [], b"", {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")
        self.call("Emulation.setDeviceMetricsOverride", **PHONE)

    def receive(self):
        while b"\0" not in self.unread:
            self.unread += self.process.stdout.read1() or pytest.fail("Chromium ended.")
        message, self.unread = self.unread.split(b"\0", 1)
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method, **params):
        message = {"id": next(self.numbers), "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        while (answer := self.receive()).get("id") != message["id"]:
            pass
        return answer["result"]

    def seen(self, *methods):
        return [event["params"] for event in self.events if event.get("method") in methods]

    def visit(self, page):
        self.events.clear()
        self.call("Page.navigate", url=page.as_uri())
        while not self.seen("Page.loadEventFired"):
            self.receive()
        found = self.call("Runtime.evaluate", expression=MEASURE, returnByValue=True)["result"]["value"]
        urls = [each["request"]["url"] for each in self.seen("Network.requestWillBeSent")]
        return found | {
            "requests": [url for url in urls if url != page.as_uri() and not url.startswith("data:")],
            "console": self.seen("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown"),
        }


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("needs Chromium")
    profile = f"--user-data-dir={tmp_path_factory.mktemp('profile')}"
    # Chromium reads commands from descriptor 3 and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", program, *FLAGS, profile]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()


def test_the_browser_notices_a_bad_page(browser, tmp_path):
    (tmp_path / "bad.html").write_text("<img src='absent.png'><script>x()</script><p style='width: 2000px'>a")
    page = browser.visit(tmp_path / "bad.html")
    assert page["requests"] and page["console"] and page["scripts"]
    assert page["width"] > PHONE["width"] and page["plots"] == [0]


@pytest.mark.parametrize("run", ["compared", "swept"])
def test_the_report_is_quiet_self_contained_and_fits_a_phone(browser, request, run):
    page = browser.visit(request.getfixturevalue(run).folder / "report.html")
    assert (page["console"], page["requests"], page["scripts"]) == ([], [], 0)
    assert all(name in page["text"] for name in HOSTILE)
    assert page["width"] == PHONE["width"] and page["smallest"] >= 14
    # At 520 pixels for 8 inches, a plot's 10-point text is 9 pixels high.
    assert len(page["plots"]) >= 6 and min(page["plots"]) >= 520


def test_a_sweeps_report_has_curves_heat_maps_and_convergence(swept):
    page = (swept.folder / "report.html").read_text()
    assert "<script" not in page
    for heading in (
        "Response to region",
        "Fuel arranged by units.&lt;script&gt;.heat_rate and region",
        "Convergence",
    ):
        assert f"<h2>{heading}</h2>" in page
    assert "so no difference here is shown to be significant" in page


def test_names_stay_text_in_a_spreadsheet_and_read_back_whole(swept):
    for path in swept.folder.glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            cells = {cell for row in csv.reader(file) for cell in row}
        assert "'=1+1" in cells and not any(cell.startswith("=") for cell in cells)
    results = load_results(swept.folder)
    for names in (results.summary.design, results.summary.region, results.units.unit, results.ledger.party):
        assert set(HOSTILE) <= set(names)


def test_a_notebook_shows_the_table_with_names_as_text(compared, swept):
    for results in (compared, swept):
        html = results._repr_html_()
        assert "<script" not in html and "&lt;script&gt;" in html
        assert "Production cost" in html and "handful of events" in html


def test_every_plot_has_a_caption_with_none_of_the_rest_of_its_docstring(compared, swept):
    for results in (compared, swept):
        page = (results.folder / "report.html").read_text(encoding="utf-8")
        assert "<img" in page and not any(text in page for text in ('alt=""', "Args:", "Returns:"))


def test_a_comparison_shows_its_table_unfolded(compared):
    page = (compared.folder / "report.html").read_text(encoding="utf-8")
    assert page.index("<table") < page.index("<details")


def test_the_same_results_give_the_same_page(compared):
    assert (
        report.render(load_results(compared.folder)).encode()
        == (compared.folder / "report.html").read_bytes()
    )


def test_a_run_whose_units_all_fail_says_so_and_concludes_nothing(small, tmp_path, monkeypatch):
    monkeypatch.setattr(preseason, "decide", lambda season: 1 / 0)
    for folder, grid in ((tmp_path / "compared", {}), (tmp_path / "swept", {"strike.adder": [1]})):
        with pytest.raises(RunError):
            sweep(grid, **small, out=folder) if grid else compare(**small, out=folder)
        page = (folder / "report.html").read_text()
        assert "Units of work that failed: 2." in page and "consumers pay" not in page


def test_a_plot_that_fails_costs_no_table(small, tmp_path, monkeypatch):
    monkeypatch.setattr(comparison, "differences", lambda results: 1 / 0)
    assert len(compare(**small, out=tmp_path).hours) == 48
    assert "could not be made (ZeroDivisionError" in (tmp_path / "report.html").read_text()

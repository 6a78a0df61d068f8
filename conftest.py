"""A test session has a cache of chosen stocks to itself, which its workers and subprocesses inherit."""

import tempfile

import pytest


def pytest_configure(config: pytest.Config) -> None:
    if hasattr(config, "workerinput"):
        return
    folder = tempfile.TemporaryDirectory(prefix="reservelab-cache-", ignore_cleanup_errors=True)
    patch = pytest.MonkeyPatch()
    patch.setenv("RESERVELAB_CACHE", folder.name)
    config.add_cleanup(folder.cleanup)
    config.add_cleanup(patch.undo)


@pytest.fixture
def no_stock_cache(monkeypatch: pytest.MonkeyPatch) -> None:
    """For a test that patches the choice of stocks, or that shows it to be repeatable."""
    monkeypatch.setenv("RESERVELAB_CACHE", "off")

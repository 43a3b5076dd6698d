import gc
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from support import loopback_only

gc.set_threshold(20_000)
loopback_only.install()
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_collection_finish():
    """What has been imported lives to the end, so the garbage collector need not go through it again and again."""
    gc.collect()
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI installs everything, so a test that would skip there fails instead."""
    report = yield
    if report.skipped and os.environ.get("FRONTCAST_NO_SKIPS"):
        report.outcome = "failed"
    return report


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch, tmp_path):
    """Neither the environment nor the default home of whoever runs the tests has a say in them."""
    monkeypatch.setattr("frontcast.config.home_folder._DEFAULT", str(tmp_path / "default-home"))
    for name in list(os.environ):
        if name.startswith("FRONTCAST_") and name not in ("FRONTCAST_CACHE", "FRONTCAST_NO_SKIPS"):
            monkeypatch.delenv(name)


@pytest.fixture(autouse=True)
def _no_outside_hosts():
    yield
    hosts = sorted(set(loopback_only.attempts))
    loopback_only.attempts.clear()
    assert not hosts, f"The test tried to reach {hosts}. Give it a server on loopback."


@pytest.fixture(scope="session")
def data():
    """The folder of real satellite files and mails, which is not part of the repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real data in ../shared/data is not here")
    return SHARED_DATA


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def frontcast(capsys, monkeypatch):
    """Run the command line in this process. It must succeed unless `refused=True`, and then must not."""
    from frontcast.console.main import main

    def run(*arguments, refused=False):
        monkeypatch.setattr(sys, "argv", ["frontcast", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        code = stop.value.code or 0
        outcome = Outcome(1, out, err + code) if isinstance(code, str) else Outcome(code, out, err)
        assert (outcome.status != 0) == refused, outcome.err
        return outcome

    return run

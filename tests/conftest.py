import os
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from measuring import SHARED
from partial_data import missing_files, reason, skipping_path

ROOT = Path(__file__).resolve().parent.parent
SKIPS_FAIL = os.environ.get("CI") and not os.environ.get("PALEOPEP_ALLOW_SKIPS")
NOT_ON_EVERY_SYSTEM = ("sagepy_connector", "pynumpress", "snakedeploy")

settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# One compilation of the kernels serves every workflow run of the tests.
os.environ.setdefault("PALEOPEP_CACHE", str(ROOT / ".paleopep_cache"))
os.environ.setdefault("NUMBA_CACHE_DIR", str(ROOT / ".paleopep_cache/kernels"))


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference values, read in place."""
    if not (SHARED / "data").is_dir():
        pytest.skip(f"no real data at {SHARED}; run `make data`")
    missing = missing_files(SHARED)
    return skipping_path(SHARED, missing) if missing else SHARED


@pytest.fixture(scope="session")
def lcms(shared):
    return shared / "data/lcms"


def skip_for_want_of_a_library(report, error, place):
    for library in NOT_ON_EVERY_SYSTEM:
        if report.failed and f"No module named '{library}'" in error and not find_spec(library):
            report.outcome, report.longrepr = "skipped", (*place, f"{library} is not installed")


class SkippingAtCollection:
    """A plugin, since this file's hooks are not called for a folder whose own conftest.py cannot load."""

    @pytest.hookimpl(wrapper=True)
    def pytest_make_collect_report(self, collector):
        report = yield
        skip_for_want_of_a_library(report, str(report.longrepr), (str(collector.path), 1))
        return report


def pytest_configure(config):
    if not SKIPS_FAIL:
        config.pluginmanager.register(SkippingAtCollection())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    error, place = str(call.excinfo.value if call.excinfo else ""), (str(item.path), item.location[1] + 1)
    skip_for_want_of_a_library(report, error, place)
    if report.failed and "shared" in item.fixturenames:
        # A path put together as text gets past skipping_path, and fails with its name in the error.
        named = [path for path in missing_files(SHARED) if path in error.replace("\\", "/")]
        if named:
            report.outcome, report.longrepr = "skipped", (*place, reason(named[0]))
    if report.skipped and SKIPS_FAIL:
        report.outcome = "failed"
        report.longrepr = f"a skip fails in CI: {report.longrepr}"
    return report

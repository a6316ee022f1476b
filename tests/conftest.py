import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent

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
    folder = Path(os.environ.get("PALEOPEP_SHARED", ROOT.parent / "shared")).resolve()
    if not (folder / "data").is_dir():
        pytest.skip(f"no real data at {folder}; set PALEOPEP_SHARED")
    return folder


@pytest.fixture(scope="session")
def lcms(shared):
    return shared / "data/lcms"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"a skip fails in CI: {report.longrepr}"
    return report

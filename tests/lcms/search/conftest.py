import pytest
from searching import needs_comet, sage

from paleopep.formats.search.engines import NamedEngine


@pytest.fixture(params=["sage", pytest.param("comet", marks=needs_comet)])
def engine(request, tmp_path):
    """Each engine, as a function from a search space and scans to candidates."""

    def comet(space, scans, threads=1):
        return space.search(NamedEngine("Comet", tmp_path), scans, threads)

    return {"sage": sage, "comet": comet}[request.param]


@pytest.fixture
def as_large(monkeypatch):
    """Every search takes the shortcuts of a large one."""
    monkeypatch.setattr("paleopep.lcms.search.search_size.MAX_EXHAUSTIVE_FORMS", -1)


@pytest.fixture(params=["small", "large"])
def either_size(request):
    if request.param == "large":
        request.getfixturevalue("as_large")

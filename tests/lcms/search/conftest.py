import pytest
from searching import needs_comet, sage

from paleopep.formats.search.comet import search_with_comet


@pytest.fixture(params=["sage", pytest.param("comet", marks=needs_comet)])
def engine(request, tmp_path):
    """Each engine, as a function from a search space and scans to candidates."""

    def comet(space, scans, threads=1):
        return search_with_comet(space.sequences, scans, space.engine_settings, threads, tmp_path)[0]

    return {"sage": sage, "comet": comet}[request.param]

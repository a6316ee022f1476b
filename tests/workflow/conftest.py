import pytest
from small_study import Study


@pytest.fixture
def study(tmp_path):
    """A calf and a sheep, not yet run."""
    return Study(tmp_path / "study")


@pytest.fixture
def lcms_study(tmp_path):
    """One run and its search result, not yet run."""
    return Study(tmp_path / "study", maldi=False, lcms=True)

from pathlib import Path

import pytest

from paleopep.formats.psms.listing import list_hits


@pytest.fixture
def read(tmp_path):
    """Saves text as a file whose name says nothing of its format, and gives its hits. ¦ stands for a tab."""

    def saved(text, encoding="utf-8"):
        path = tmp_path / "results"
        path.write_text(text.replace("¦", "\t"), encoding=encoding)
        return list_hits(path).to_pandas()

    return saved


@pytest.fixture
def case():
    """The text of one of the small files in cases/, each written to show one habit of a real program."""
    return lambda name: (Path(__file__).parent / "cases" / name).read_text(encoding="utf-8")

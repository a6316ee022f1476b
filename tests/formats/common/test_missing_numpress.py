import sys
from pathlib import Path

import pytest

from paleopep.errors import UserError
from paleopep.formats.spectra import read_points


def test_without_pynumpress_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pynumpress", None)
    with pytest.raises(UserError, match="pip install pynumpress"):
        read_points(Path(__file__).parent.parent / "cases/numpress_pic.mzML", "")

import csv
from functools import cache

import pytest

from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.formats.markers.taxon_names import PANELS
from paleopep.formats.spectra import read_spectrum
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.maldi.species.panel import build_panel


@pytest.fixture(scope="session")
def everyone():
    return build_panel(shipped_library())


@pytest.fixture(scope="session")
def parchment():
    return build_panel(shipped_library(), PANELS["parchment"])


@pytest.fixture(scope="session")
def real(shared):
    """The preprocessed spectra that match a pattern under data/maldi."""
    read = cache(lambda path: preprocess(read_spectrum(path)))
    return lambda pattern: [read(path) for path in sorted((shared / "data/maldi").glob(pattern))]


@pytest.fixture(scope="session")
def bone(shared, real):
    """Each bone spectrum with its family and, if it is known, genus."""
    with (shared / "data/maldi/bone.tsv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    return [(*real(f"bone/{row['file']}"), row["family"], row["genus"]) for row in rows]

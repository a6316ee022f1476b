import pytest
from deamidation_studies import called, fitted_rows

from paleopep.formats.spectra import read_spectrum


@pytest.fixture(scope="session")
def bone(shared):
    return [called(file.name, read_spectrum(file)) for file in sorted((shared / "data/maldi/bone").iterdir())]


@pytest.fixture(scope="session")
def bone_rows(bone):
    return fitted_rows(bone)


@pytest.fixture(scope="session")
def parchment(shared):
    return called("calf", *map(read_spectrum, sorted((shared / "data/maldi/parchment").iterdir())))

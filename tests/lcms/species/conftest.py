import pytest

from paleopep.formats.markers.shipped_markers import shipped_helices
from paleopep.formats.markers.taxon_names import shipped_taxonomy, usual_taxa
from paleopep.lcms.species.likelihood import SpeciesModel


@pytest.fixture(scope="session")
def model():
    return SpeciesModel(shipped_taxonomy(), shipped_helices(), usual=usual_taxa())

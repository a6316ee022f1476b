import pytest

from paleopep.errors import UserError
from paleopep.formats.markers.species_overrides import read_species_overrides
from paleopep.formats.markers.taxon_names import shipped_taxonomy


def read(tmp_path, rows):
    (tmp_path / "overrides.csv").write_text(f"Sample;Taxon;Reason\n{rows}\n")
    return read_species_overrides(tmp_path / "overrides.csv", ["leaf 12", "007"], shipped_taxonomy())


@pytest.mark.parametrize(
    ("typed", "taxon", "family"),
    [
        ("ovis  aries", "Ovis aries", "Bovidae"),
        ("Goat", "Capra hircus", "Bovidae"),
        ("Cervus sp.", "Cervus", "Cervidae"),
        ("Ovis / Capra", "Capra/Ovis", "Bovidae"),
        ("Unidentified", "", ""),
    ],
)
def test_animals_are_read_as_people_type_them(tmp_path, typed, taxon, family):
    override = read(tmp_path, f"007;{typed};seen by eye")["007"]
    assert (override.taxon, override.family, override.override_reason) == (taxon, family, "seen by eye")


def test_a_pasted_name_with_a_non_breaking_space_is_found(tmp_path):
    assert list(read(tmp_path, "leaf\xa012;Ovis;why")) == ["leaf 12"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("leaf12;Ovis;why", "row 2: this study has no sample 'leaf12'; did you mean 'leaf 12'"),
        ("007;Ovis areis;why", "row 2: 'Ovis areis' is not a known animal; did you mean 'Ovis aries'"),
        ("007;Ovis;", "row 2: 'reason' is empty"),
        ("007;;why", "row 2: 'taxon' is empty"),
        ("007;Ovis;why\n007;Capra;why", "row 3: an earlier row also overrules '007'"),
    ],
)
def test_a_slip_is_an_error_that_says_what_to_mend(tmp_path, rows, message):
    with pytest.raises(UserError, match=message):
        read(tmp_path, rows)

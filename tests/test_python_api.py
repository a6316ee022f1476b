"""What release 0.1.0 (commit 8eb6ecd) listed in docs/python-api.md is there, and takes its arguments."""

import inspect
import pkgutil

import pytest

# Each name's arguments, as the release's code named them. `=` marks those that had a default.
RELEASED = [
    ("formats.spectra:read_spectrum", "path member="),
    ("formats.spectra:list_members", "path"),
    ("maldi.preprocess:preprocess", "spectrum settings="),
    ("formats.shipped_markers:shipped_library", ""),
    ("maldi.panel:build_panel", "library named= own= min_seen="),
    ("maldi.species:identify", "panel replicates"),
    ("formats.peptide_tables:published_peptides", ""),
    ("maldi.sample_fits:fit_listed", "spectra peptides sites= joint="),
    ("maldi.pqi:QValues", "samples peptides sample replicate peptide q reliability"),
    ("maldi.pqi:QValues.from_columns", "sample replicate peptide q reliability"),
    ("maldi.pqi:fit_pqi", "values"),
    ("formats.pqi_model:published_model", ""),
    ("maldi.pqi:predict_pqi", "model values"),
    ("formats.runs:read_run", "path"),
    ("formats.psms.listing:list_hits", "path"),
    ("lcms.fdr:q_values", "scores is_decoy plus_one="),
]


@pytest.mark.parametrize(("name", "arguments"), RELEASED)
def test_a_released_name_takes_its_arguments_by_place_and_by_name(name, arguments):
    signature = inspect.signature(pkgutil.resolve_name(f"paleopep.{name}"))
    every = [word.removesuffix("=") for word in arguments.split()]
    required = [word for word in arguments.split() if not word.endswith("=")]
    for names in (every, required):
        by_name = {name: name for name in names}
        assert signature.bind(*names).arguments == signature.bind(**by_name).arguments == by_name


def test_the_error_is_still_there():
    assert issubclass(pkgutil.resolve_name("paleopep.errors:UserError"), Exception)

"""Our own mzTab, against the rules of the specification and as pyteomics reads it."""

import re
from pathlib import Path

import pyarrow as pa
import pytest
from pyteomics import mztab

from paleopep.formats.psms.listing import list_hits
from paleopep.formats.psms.mztab_writer import write_mztab
from paleopep.formats.psms.reading import read_hits

FILES = {
    "comet": "comet/BSA1.pep.xml",
    "mascot": "mascot_dat/F016486.dat",
    "maxquant": "maxquant/deamidate/evidence.txt",
    "open": "fragpipe/blg_paper/N0040/psm.tsv",
}
MANDATORY = (
    "sequence PSM_ID accession unique database database_version search_engine search_engine_score[1] "
    "modifications retention_time charge exp_mass_to_charge calc_mass_to_charge spectra_ref "
    "pre post start end"
)


@pytest.fixture(scope="module", params=FILES)
def exported(request, lcms, tmp_path_factory):
    """The best hits of a real search, and the file and metadata that they were written as."""
    source, path = lcms / FILES[request.param], tmp_path_factory.mktemp("mztab") / "psms.mzTab"
    psms = list_hits(source)
    psms = psms.filter(pa.array([rank == 1 for rank in psms["rank"].to_pylist()]))
    runs = dict.fromkeys(psms["run"].to_pylist())
    write_mztab(path, [psms[:50], psms[50:]], runs, [vars(read_hits(source).info)])
    lines = [line.split("\t") for line in path.read_text().splitlines()]
    return psms, path, {line[1]: line[2] for line in lines if line[0] == "MTD"}, request.param


def test_a_row_for_each_protein_and_every_mandatory_cell(exported):
    psms, path, metadata, _ = exported
    with path.open() as stream:
        table = mztab.MzTab(stream).spectrum_match_table
    assert " ".join(table.columns.drop("search_engine_score[2]")).startswith(MANDATORY)
    proteins = (
        table.reset_index(drop=True).groupby("PSM_ID")["accession"].agg(lambda names: list(names.dropna()))
    )
    assert proteins.tolist() == psms["proteins"].to_pylist()
    assert "\t\t" not in path.read_text() and metadata["ms_run[1]-location"] == "null"
    assert table["spectra_ref"].dropna().str.fullmatch(r"ms_run\[1\]:(scan|spectrum|index)=\d+").all()


def test_every_modification_that_occurs_is_declared_with_its_accession(exported):
    _, path, metadata, name = exported
    declared = {key: value for key, value in metadata.items() if re.fullmatch(r"\w+_mod\[\d+\]", key)}
    assert all(re.fullmatch(r"\[(UNIMOD|CHEMMOD|MS), \1:\S+, .+, \]", term) for term in declared.values())
    used = set(re.findall(r"\d-(UNIMOD:\d+)", path.read_text()))
    assert used and used <= {term.split(", ")[1] for term in declared.values()}
    if name == "comet":
        assert metadata["fixed_mod[1]"] == "[UNIMOD, UNIMOD:4, Carbamidomethyl, ]"
        assert (metadata["fixed_mod[1]-site"], metadata["fixed_mod[1]-position"]) == ("C", "Anywhere")
        assert "\tms_run[1]:spectrum=2442\t" in path.read_text()


def test_the_standard_columns_read_back_as_the_same_peptidoforms(exported, read):
    psms, path, _, _ = exported
    again = read(path.read_text().replace("proforma_peptidoform_sequence", "unused"))
    assert again["peptidoform"].tolist() == psms["peptidoform"].to_pylist() and again["mass_agrees"].all()


def test_a_rare_modification_that_the_search_names_has_its_unimod_accession(tmp_path):
    psms = list_hits(Path(__file__).parent / "cases/mm_dimethyl.psmtsv")
    search = {
        "fixed_modifications": [],
        "variable_modifications": ["Dimethyl (K)", "+100.5000 (Protein N-term)"],
    }
    write_mztab(tmp_path / "a", [psms], {"runA": tmp_path / "run A.mzML"}, [search])
    text = (tmp_path / "a").read_text()
    assert "\t8-UNIMOD:36\t" in text and "variable_mod[2]\t[UNIMOD, UNIMOD:36, Dimethyl, ]" in text
    assert "CHEMMOD:+100.5000" in text and "-position\tProtein N-term" in text and "/run%20A.mzML" in text

"""The engines' own files, against counts and q-values that were obtained without paleopep."""

import gzip
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pyteomics import auxiliary, mass

from paleopep.errors import UserError
from paleopep.formats.psms.listing import list_hits
from paleopep.formats.psms.reading import read_hits
from paleopep.lcms.peptides.proforma import parse

ONE_OF_EACH = [
    *("comet/BLG.pep.xml", "comet/BSA1.pin", "comet/BSA1.txt", "mzid/55merge_omssa.mzid"),
    *("mascot_dat/F001599.dat", "mascot_csv/mascot_example.csv", "maxquant/galaxy_bsa/msms.txt"),
    *("metamorpheus/XCorrSearchTest_AllPSMs.psmtsv", "fragpipe/blg_paper/N0040/psm.tsv"),
    *("sage/spectrum_io_sage_output.tsv", "xtandem/Creinhardtii_QE_pH11_xtandem_alanine.xml"),
    *("msfragger_tsv/BSA1_msfragger_3.tsv", "casanovo/mzLib_Casanovo_5.0.0.mztab", "directag/Ecoli_30.tags"),
    *("novor/stitch_novor_denovo.csv", "peaks/200305_HER_test_04_DENOVO_excerpt.csv", "pepnovo/test.mgf.out"),
]


@cache
def hits_of(path):
    return list_hits(path).to_pandas()


@pytest.fixture(scope="module")
def notes(shared):
    """What is on record for each file of search results."""
    sources = pd.read_csv(shared / "data/SOURCES.tsv", sep="\t")
    listed = sources[sources["path"].str.startswith("lcms") & sources["notes"].str.contains(r"\d rows")]
    assert len(listed) >= 35
    return {shared / "data" / row.path: row.notes for row in listed.itertuples()}


def test_rows_and_decoys_are_as_recorded(notes):
    found, expected = {}, {}
    for path, note in notes.items():
        n_decoys = re.search(r"(\d+) decoy", note)
        expected[path] = (int(re.search(r"(\d+) rows", note)[1]), int(n_decoys[1]) if n_decoys else 0)
        found[path] = (len(hits_of(path)), hits_of(path)["is_decoy"].sum())
    assert found == expected


def test_masses_agree_with_every_engines_own(notes):
    differing = {path.parent.name: hits_of(path)["mass_agrees"].eq(False).sum() for path in notes}
    # In these six rows FragPipe's own mass is not that of its peptide.
    assert {name: n for name, n in differing.items() if n} == {"N0000": 3, "N1280": 3}
    assert sum(hits_of(path)["mass_agrees"].eq(False).sum() for path in notes) == 6
    unchecked = {path.parent.name for path in notes if hits_of(path)["mass_agrees"].isna().any()}
    assert unchecked == {"directag", "pepnovo"}


def test_masses_agree_with_pyteomics(lcms):
    added = {"Carbamidomethyl": "H3C2NO", "Oxidation": "O", "Deamidated": "H-1N-1O"}
    for hit in hits_of(lcms / "comet/BLG.pep.xml").itertuples():
        tags = re.findall(r"\[(\w+)\]", hit.peptidoform)
        expected = mass.fast_mass(hit.peptide) + sum(mass.calculate_mass(formula=added[tag]) for tag in tags)
        assert hit.calc_mass == pytest.approx(expected, abs=1e-4)
        assert parse(hit.peptidoform).mass == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("comet/BSA1.pep.xml", [106, 113]),
        ("comet/BSA1.txt", [106, 113]),
        ("comet/BSA1.pin", [106, 113]),
        ("comet/BSA2.pep.xml", [55, 81]),
        ("comet/BLG.pep.xml", [65, 69]),
        ("fragpipe/blg_paper/N0040/interact.pep.xml", [527, 655]),
    ],
)
def test_targets_at_one_and_five_percent(lcms, file, expected):
    targets = hits_of(lcms / file).query("not is_decoy")
    assert [(targets["q_value"] <= level).sum() for level in (0.01, 0.05)] == expected


def test_q_values_equal_those_of_pyteomics(lcms):
    table = pd.read_csv(lcms / "comet/BSA1.txt", sep="\t", skiprows=1, index_col=False)
    table["decoy"] = [all(p.startswith("DECOY_") for p in cell.split(",")) for cell in table["protein"]]
    theirs = auxiliary.qvalues(
        table, key="e-value", is_decoy="decoy", remove_decoy=False, formula=1, full_output=True
    )
    ours = hits_of(lcms / "comet/BSA1.txt").set_index("scan").loc[theirs["scan"], "q_value"]
    np.testing.assert_allclose(ours, theirs["q"])


def test_comets_three_formats_give_the_same_peptidoforms(lcms):
    xml, txt, pin = (hits_of(lcms / f"comet/BSA1.{kind}") for kind in ("pep.xml", "txt", "pin"))
    assert list(xml["peptidoform"]) == list(txt["peptidoform"]) == list(pin["peptidoform"])


def test_retention_times_are_in_seconds(lcms):
    files = ("comet/BSA1.pep.xml", "msfragger_tsv/BSA1_msfragger_3.tsv", "mzid/BSA1_msgfplus_2021_03_22.mzid")
    for file in (*files, "mascot_dat/BSA1_mascot_2_6_2.dat"):
        assert hits_of(lcms / file)["rt_seconds"].between(1500, 2500).all()


def test_omssas_precursors_get_back_their_protons(lcms):
    omssa, tandem = (hits_of(lcms / f"mzid/55merge_{name}.mzid") for name in ("omssa", "tandem"))
    both = omssa.merge(tandem, on="scan")
    assert len(both) > 30 and (both["precursor_mz_x"] - both["precursor_mz_y"]).abs().max() < 0.01


def test_msfragger_is_not_taken_for_xtandem_and_comets_rank_zero_is_kept(lcms):
    assert set(hits_of(lcms / "fragpipe/blg_paper/N0040/interact.pep.xml")["engine"]) == {"MSFragger"}
    assert hits_of(lcms / "mzid/BSA1_comet_2020_01_4.mzid")["rank"].tolist() == [1] * 60


@pytest.mark.parametrize(
    ("file", "q_source"),
    [("sage/sage_v0_14.tsv", "engine"), ("fragpipe/blg_paper/N0040/psm.tsv", "filtered")],
)
def test_without_decoys_the_q_value_is_the_engines_or_empty(lcms, file, q_source):
    hits = hits_of(lcms / file)
    own = pd.read_csv(lcms / file, sep="\t").get("spectrum_q", np.nan)
    assert set(hits["q_source"]) == {q_source}
    np.testing.assert_allclose(hits["q_value"], own)


def test_de_novo_files_are_marked_and_have_no_q_values(notes):
    de_novo = {path.parent.name for path in notes if hits_of(path)["is_de_novo"].all()}
    assert de_novo == {"casanovo", "directag", "novor", "peaks", "pepnovo"}
    assert all(hits_of(path)["q_value"].isna().all() for path in notes if path.parent.name in de_novo)


@pytest.mark.parametrize("file", ONE_OF_EACH)
def test_a_gzipped_file_of_any_name_reads_the_same(lcms, tmp_path, file):
    (tmp_path / "results").write_bytes(gzip.compress((lcms / file).read_bytes(), 1))
    assert read_hits(tmp_path / "results").table.equals(read_hits(lcms / file).table)


@pytest.mark.parametrize("file", ONE_OF_EACH)
@pytest.mark.parametrize("packed", [False, True])
def test_a_truncated_file_is_refused(lcms, tmp_path, file, packed):
    data = (lcms / file).read_bytes()
    if packed:
        data = gzip.compress(data, 1)
        cut = len(data) * 4 // 5
    else:
        # A few characters into a line, four fifths of the way through.
        cut = data.rindex(b"\n", 0, len(data) * 4 // 5) + 8
    (tmp_path / "cut").write_bytes(data[:cut])
    with pytest.raises(UserError, match=r"cut.* truncated"):
        read_hits(tmp_path / "cut")


@pytest.mark.parametrize("file", ["fasta/BSA.fasta", "mzxml/BSA_min_21.mzXML", "thermo_raw/sliced-raw.raw"])
def test_another_kind_of_file_is_refused_with_the_list_of_formats(lcms, file):
    with pytest.raises(UserError, match=r"known format\. The formats are: pepXML, mzIdentML"):
        read_hits(lcms / file)

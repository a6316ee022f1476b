"""The real workflow on four engines for BSA1, a blank and two bad files, with one search added later."""

import json
from itertools import combinations

import pandas as pd
import pytest
from pyteomics import mztab
from running import paleopep, read_tsv

from paleopep.formats.common.fasta import read_fasta

BSA1 = {
    "mascot": "mascot_dat/BSA1_mascot_2_6_2.dat",
    "comet": "comet/BSA1.txt",
    "msgf": "mzid/BSA1_msgfplus_2021_03_22.mzid",
    "msfragger": "msfragger_tsv/BSA1_msfragger_3.tsv",
}
BLANK = (
    "scan\tcharge\te-value\txcorr\tplain_peptide\tprotein\n"
    "1\t2\t0.1\t1\tKMPG\tDECOY_P1\n2\t2\t0.5\t1\tGPMK\tP1\n"
)


def written_at(out):
    return {path.name: path.stat().st_mtime_ns for path in (out / "work/searches").glob("*.parquet")}


@pytest.fixture(scope="module")
def study(lcms, tmp_path_factory):
    """The results folder, and when each search was read before the last one was added."""
    folder = tmp_path_factory.mktemp("psms")
    (folder / "blank.txt").write_text(BLANK)
    (folder / "cut.xml").write_bytes((lcms / "comet/BLG.pep.xml").read_bytes()[:50_000])
    (folder / "notes.txt").write_text("Searched on Monday.\n")
    (folder / "runs.csv").write_text(f"run,file,n_ms2\nBSA1,{lcms}/mzml/BSA1.mzML,\nblank,,50\n")
    settings = {"fasta": str(lcms / "fasta/BSA.fasta"), "runs": "runs.csv", "searches": "searches.csv"}
    (folder / "config.yaml").write_text(json.dumps({"lcms": settings}))
    rows = ["search,file,run", "comet,blank.txt,blank", "cut,cut.xml,BSA1", "=notes,notes.txt,"]
    rows += [f"{name},{lcms / file},BSA1" for name, file in BSA1.items()]
    out = folder / "out"
    command = ("run", "--configfile", folder / "config.yaml", "--out", out, "--cores", 1, "--", "--until")
    (folder / "searches.csv").write_text("\n".join(rows[:-1]))
    paleopep(*command, "read_search")
    before = written_at(out)
    (folder / "searches.csv").write_text("\n".join([rows[0], rows[-1], *rows[1:-1]]))
    paleopep(*command, "export_psms")
    return out, before


@pytest.fixture(scope="module")
def psms(study):
    return pd.read_parquet(study[0] / "lcms/psms.parquet")


def test_adding_a_search_reads_only_that_file(study):
    out, before = study
    after = written_at(out)
    assert len(before) == 6 and len(after) == 7 and before.items() <= after.items()


def test_bad_files_are_reported_with_their_cause_and_the_others_go_on(study):
    files = read_tsv(study[0] / "lcms/searches.tsv").set_index("file")
    assert files["status"].value_counts().to_dict() == {"ok": 5, "failed": 2}
    assert files.loc["cut.xml", "reason"].startswith("cut.xml is truncated")
    assert "known format" in files.loc["notes.txt", "reason"]
    assert not files.loc["notes.txt", "search"].startswith("=")
    assert "no decoys" in files.query("search == 'mascot'")["warnings"].item()


def test_four_engines_line_up_spectrum_by_spectrum(psms):
    bsa = psms.query("run == 'BSA1'")
    assert bsa.groupby("search").size().to_dict() == {
        "comet": 592,
        "mascot": 78,
        "msfragger": 780,
        "msgf": 91,
    }
    # Comet calls this spectrum 565, its place in the file.
    assert bsa.query("search == 'comet'").iloc[0][["scan", "engine_scan"]].tolist() == [2442, 565]
    assert bsa["scan"].min() == 2442 and bsa.groupby("scan")["rt_seconds"].nunique().eq(1).all()
    mz = bsa.pivot(index="scan", columns="search", values="precursor_mz")
    assert (mz.max(axis=1) - mz.min(axis=1)).max() < 0.01
    forms = bsa.pivot(index="scan", columns="search", values="peptidoform")
    for pair in combinations(BSA1, 2):
        both = forms[list(pair)].dropna()
        assert (both[pair[0]] == both[pair[1]]).sum() >= 60


def test_positions_are_those_of_the_database(psms, lcms):
    (protein,) = read_fasta(lcms / "fasta/BSA.fasta")
    placed = psms.query("protein == @protein.accession")
    assert set(placed["search"]) == set(BSA1)
    found = [protein.sequence[int(psm.start) - 1 : int(psm.end)] for psm in placed.itertuples()]
    assert [text.replace("I", "L") for text in found] == placed["peptide"].str.replace("I", "L").tolist()


def test_identifications_and_a_blanks_row_of_zeros(study):
    counts = pd.read_csv(study[0] / "lcms/identifications.tsv", sep="\t").query("search == 'comet'")
    assert counts["n_psms"].tolist() == [106, 113, 0, 0] and counts["fdr"].tolist() == [0.01, 0.05] * 2
    assert counts["fraction_identified"].tolist() == pytest.approx([106 / 1120, 113 / 1120, 0, 0], abs=1e-5)


def test_pyteomics_reads_the_export_back(study, psms):
    with (study[0] / "lcms/psms.mzTab").open(encoding="utf-8") as stream:
        exported = mztab.MzTab(stream).spectrum_match_table
    exported = exported[~exported.index.duplicated()]
    assert len(exported) == len(read_tsv(study[0] / "lcms/psms.tsv")) == 106 + 78 + 91 + 780
    ours = psms.query("search == 'comet' and q_value <= 0.01 and not is_decoy")
    theirs = exported.query("opt_global_search == 'comet'")
    assert theirs["sequence"].tolist() == ours["peptide"].tolist()
    assert theirs["spectra_ref"].tolist() == [f"ms_run[1]:spectrum={scan}" for scan in ours["scan"]]
    assert set(theirs.query("sequence == 'YICDNQDTISSK'")["modifications"]) >= {"3-UNIMOD:4"}

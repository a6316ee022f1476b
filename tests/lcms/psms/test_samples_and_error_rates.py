"""What the workflow makes of results alone: their samples, the user's decoy tag, and an unknown FDR."""

import json

import pandas as pd
import pytest
from running import paleopep, read_tsv

from paleopep.formats.stored.findings import read_findings
from paleopep.report.lcms.search_files import sections

EVIDENCE = """Raw file,Experiment,MS/MS scan number,Modified sequence,Charge,Score,Proteins
a1,tooth,1,_GPMK_,2,90,P1
a2,tooth,1,_GPMK_,2,90,P1
a2,tooth,2,_GP?K_,2,90,P1
a3,tooth,1,_GPMK_,2,90,P1
a4,,1,_GPMK_,2,90,P1
"""


@pytest.fixture(scope="module")
def results(lcms, tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    (folder / "evidence.txt").write_text(EVIDENCE)
    (folder / "blg.xml").write_text((lcms / "comet/BLG.pep.xml").read_text().replace("DECOY_", "~"))
    (folder / "runs.csv").write_text(
        f"run,sample,file\na1,,\na3,jaw,\nblg,,{lcms}/mgf/BLG_LS_T12_subset_100.mgf\n"
    )
    (folder / "searches.csv").write_text("search,file,run\nmaxquant,evidence.txt,\ncomet,blg.xml,blg\n")
    settings = {"runs": "runs.csv", "searches": "searches.csv", "decoy_pattern": "^~"}
    (folder / "config.yaml").write_text(json.dumps({"lcms": settings}))
    options = ("--out", folder / "out", "--cores", 1, "--", "--until", "export_psms")
    paleopep("run", "--configfile", folder / "config.yaml", *options)
    return folder / "out"


def test_maxquants_experiment_names_the_sample_unless_the_sheet_does(results):
    samples = read_tsv(results / "lcms/identifications.tsv").set_index("run")["sample"].to_dict()
    assert samples == {"a1": "tooth", "a2": "tooth", "a3": "jaw", "a4": "a4", "blg": "blg"}


def test_the_users_decoy_pattern_and_an_odd_row_reach_the_table_of_files(results):
    files = read_tsv(results / "lcms/searches.tsv").set_index("search")
    assert files.loc["comet", ["n_decoy_hits", "n_psms"]].tolist() == ["20", "65"]
    assert (
        files.loc["maxquant", "n_unreadable"] == "1" and "hit 3: 'GP?K'" in files.loc["maxquant", "warnings"]
    )


def test_the_spectra_of_a_peak_list_are_exported_by_their_positions(results, lcms):
    text = (lcms / "mgf/BLG_LS_T12_subset_100.mgf").read_text()
    precursors = [float(block.split()[0]) for block in text.split("PEPMASS=")[1:]]
    psms = pd.read_csv(results / "lcms/psms.tsv", sep="\t").query("run == 'blg'")
    found = [precursors[int(name.removeprefix("index="))] for name in psms["native_id"]]
    assert len(found) == 65 and found == pytest.approx(psms["precursor_mz"].tolist(), abs=0.01)


def test_the_page_gives_no_fdr_for_files_whose_fdr_is_unknown(results):
    found = read_findings(results / "work/findings/psms.bin")
    files = found.pop("searches")
    assert "unknown in 1 file; 1% in 1" in str(sections(files, **found))
    assert "1%" not in str(sections(files.query("search == 'maxquant'"), **found))
    assert "unknown" not in str(sections(files.query("search == 'comet'"), **found))

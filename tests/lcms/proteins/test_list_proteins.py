"""The step and its page, on a real search and on made-up studies."""

import json

import pandas as pd
import pyarrow.compute as pc
import pytest
from running import read_tsv, run_step

from paleopep.formats.common.storage import parquet_writer
from paleopep.formats.psms.reading import read_hits
from paleopep.formats.stored.findings import read_findings
from paleopep.lcms.proteins import study
from paleopep.lcms.psms.collation import Thresholds, list_psms
from paleopep.lcms.psms.hits import PSM_SCHEMA, with_columns
from paleopep.report.blocks import to_json
from paleopep.report.lcms.sample_proteins import sections
from paleopep.steps.comparison import list_proteins

TABLES = ("protein_groups", "peptides", "sample_proteins", "protein_matrix")


@pytest.fixture(scope="module")
def bsa(shared):
    return list_psms("comet", read_hits(shared / "data/lcms/comet/BSA1.pep.xml"), Thresholds())


@pytest.fixture
def listed(tmp_path, monkeypatch, shared):
    """Runs the step on {sample: PSMs}, and gives its tables and its sections."""
    monkeypatch.chdir(tmp_path)

    def run(samples, blanks=(), is_open=False, fasta=(shared / "data/lcms/comet/database.fasta",)):
        search = {
            "search": "comet",
            "engine": "Comet",
            "q_source": "target-decoy",
            "score_name": "",
            "n_ms2": None,
        }
        search |= {"seconds": None, "open_search": is_open, "de_novo": False, "factors": {}, "metadata": {}}
        described = [search | {"run": s, "sample": s, "role": "blank" * (s in blanks)} for s in samples]
        (tmp_path / "searches.json").write_text(json.dumps(described))
        with parquet_writer(tmp_path / "psms.parquet", PSM_SCHEMA) as writer:
            for sample, psms in samples.items():
                writer.write_table(with_columns(psms, run=sample))
        (tmp_path / "deamidation.tsv").write_text(
            "sample\tprotein\tresidue\tfraction_deamidated\tn_peptides\tbasis\n"
        )
        inputs = {"psms": "psms.parquet", "searches": "searches.json", "deamidation": "deamidation.tsv"}
        outputs = {name: f"{name}.tsv" for name in TABLES} | {"findings": "findings.bin"}
        settings = {
            "fdr": 0.01,
            "shift_tolerance_da": 0.015,
            "decoy_prefixes": ["DECOY_"],
            "decoy_pattern": None,
        }
        run_step(list_proteins, inputs | {"fasta": list(fasta)}, outputs, **settings)
        tables = {name: read_tsv(tmp_path / f"{name}.tsv") for name in TABLES}
        return tables, sections(**read_findings(tmp_path / "findings.bin"))

    return run


def test_bsa1_is_said_to_be_bovine_serum_albumin_at_the_level_that_it_reaches(listed, bsa):
    tables, (section,) = listed({"BSA1": bsa})
    assert section.summary[0].startswith("BSA1 is mostly bovine serum albumin (sp|ALBU_BOVIN|), with ")
    assert (
        "an FDR of 1%. The FDR of the lists is 2.9% for peptides, and 14.3% for proteins."
        in section.summary[1]
    )
    groups = tables["protein_groups"].set_index("protein")
    assert float(groups["q_value"]["sp|ALBU_BOVIN|"]) < 1e-5
    assert groups.loc["sp|P00761|TRYP_PIG", ["is_contaminant", "is_in_blank"]].tolist() == ["true", "false"]


def test_without_a_fasta_file_there_is_the_same_answer_and_no_coverage(listed, bsa):
    tables, (section,) = listed({"BSA1": bsa}, fasta=())
    assert "bovine serum albumin" in section.summary[0] and set(
        tables["protein_groups"]["fraction_covered"]
    ) == {""}


def test_a_blank_too_small_for_a_list_still_marks_the_samples(listed, bsa):
    best = bsa.filter(pc.equal(bsa["peptide"], "YLYEIAR")).sort_by("q_value").slice(0, 1)
    tables, (section, _) = listed({"007": bsa, "=wash": best, "empty": bsa.slice(0, 0)}, blanks=["=wash"])
    assert tables["protein_groups"].query("is_in_blank == 'true'")["protein"].tolist() == ["sp|ALBU_BOVIN|"]
    assert tables["peptides"].query("is_in_blank == 'true'")["peptide"].tolist() == ["YLYEIAR"]
    assert list(tables["protein_matrix"])[2:] == ["007", "'=wash", "empty"]
    assert section.summary[0].endswith("It was also found in the blanks, in 1 spectrum.")
    assert section.summary[1].startswith("Nothing was identified in empty.")


def test_the_page_of_a_large_study_is_cut_short_and_its_files_are_not(listed, bsa, monkeypatch):
    monkeypatch.setattr(study, "MAX_SHOWN_ROWS", 36)
    tables, (section, side_by_side) = listed({f"s{n}": bsa for n in range(12)})
    assert section.summary[0].startswith(
        "The main protein of s0, s1, s10 and 9 more is bovine serum albumin."
    )
    shown = [block for _, blocks in section.blocks[-1]["options"] for block in blocks if "spectra" in block]
    assert sum(len(block["rows"]) for block in shown) == 36 and len(tables["peptides"]) == 12 * 35
    assert "These are 3 of 35; lcms/peptides.tsv has them all." in shown[0]["caption"]
    assert pd.Series([row[1] for row in shown[0]["rows"]]).is_unique
    assert '"type":"heatmap"' in to_json(side_by_side.blocks)


def test_an_open_search_with_only_shifted_matches_says_why_it_lists_nothing(listed, bsa):
    tables, (section,) = listed({"BSA1": with_columns(bsa, delta_mass=0.3)}, is_open=True)
    assert tables["peptides"].empty and "all its matches have a mass shift" in section.summary[0]

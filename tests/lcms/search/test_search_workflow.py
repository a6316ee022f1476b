import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from running import paleopep, read_tsv
from searching import needs_comet

from paleopep.chem.sequences import il_equivalent
from paleopep.formats.common.storage import read_json
from paleopep.formats.runs.run_writers import write_mgf
from paleopep.formats.runs.runs import read_run
from paleopep.formats.search.engines import NamedEngine
from paleopep.formats.stored.findings import read_findings
from paleopep.formats.stored.hits import load_hits
from paleopep.formats.stored.searches import space_from_json
from paleopep.lcms.comparison.consensus import combine
from paleopep.lcms.comparison.results import Result
from paleopep.lcms.fdr import q_values
from paleopep.lcms.search.engine_hits import rescored_hits
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.report.lcms.runs import engines_section

# With the PSMs at 1% FDR of Comet alone, ranked by E-value.
REAL = {
    "BSA1": ("mzml/BSA1.mzML", 106),
    "BSA2": ("mzml/BSA2.mzML", 55),
    "BLG": ("mgf/BLG_LS_T12_subset_100.mgf", 65),
}


@pytest.fixture(scope="module")
def out(shared, tmp_path_factory):
    """The real runs, a blank and a broken file, with nothing set but the database and the runs."""
    folder, data = tmp_path_factory.mktemp("search"), shared / "data/lcms"
    rng = np.random.default_rng(0)
    real = read_run(data / REAL["BLG"][0])
    write_mgf(folder / "blank.mgf", (replace(s, mz=np.sort(rng.uniform(150, 1400, len(s.mz)))) for s in real))
    (folder / "cut.mzML").write_bytes((data / REAL["BSA1"][0]).read_bytes()[:100_000])
    files = {run: data / file for run, (file, _) in REAL.items()} | {"blank": "blank.mgf", "cut": "cut.mzML"}
    pd.DataFrame(files.items(), columns=["run", "file"]).to_csv(folder / "runs.csv", index=False)
    settings = {"fasta": str(data / "comet/database.fasta"), "runs": "runs.csv"}
    (folder / "config.yaml").write_text(yaml.safe_dump({"lcms": settings}))
    targets = ["lcms/identifications.tsv", "lcms/runs.tsv", "lcms/engine_searches.tsv"]
    paleopep("run", "--configfile", "config.yaml", "--out", "out", "--cores", 1, "--", *targets, cwd=folder)
    return folder / "out"


def identified(out):
    table = pd.read_csv(out / "lcms/identifications.tsv", sep="\t")
    return table[table["fdr"] == 0.01].set_index("run")["n_psms"]


@pytest.mark.parametrize("run", REAL)
def test_the_default_search_finds_as_many_as_plain_comet(out, run):
    assert identified(out)[run] >= REAL[run][1]


def test_the_identifications_are_the_proteins_in_the_tubes(out):
    psms = pd.read_parquet(out / "lcms/psms.parquet").query("q_value <= 0.01 and not is_decoy")
    for run, protein in (("BSA1", "ALBU_BOVIN"), ("BSA2", "ALBU_BOVIN"), ("BLG", "LACB_BOVIN")):
        assert psms.loc[psms["run"] == run, "proteins"].map(str).str.contains(protein).mean() > 0.5
    assert psms.loc[psms["peptide"] == "VATVSLPR", "is_contaminant"].unique().tolist() == [True]
    assert not psms.loc[psms["peptide"] == "LIVTQTMK", "is_contaminant"].any()


def test_a_blank_is_a_row_of_zeros_and_a_broken_run_a_reason(out):
    assert identified(out)["blank"] == 0
    assert "matched no spectrum of blank better than chance" in str(
        engines_section(**read_findings(out / "work/findings/engine_searches.bin"))
    )
    for name, reason in (("runs", "cut.mzML is truncated"), ("engine_searches", "could not be read")):
        (failed,) = read_tsv(out / f"lcms/{name}.tsv").query("status == 'failed'").itertuples()
        assert failed.run == "cut" and reason in failed.reason


@needs_comet
def test_two_engines_together_find_more(out, shared, tmp_path):
    together = {}
    for run in REAL:
        space = space_from_json(read_json(out / f"work/engines/{run}/refined.space.json")["space"])
        scans = searchable(read_run(shared / "data/lcms" / REAL[run][0]))
        found = space.search(NamedEngine("Comet", tmp_path), scans)
        sage = load_hits(out / f"work/engines/{run}/refined.sage.parquet").hits.table
        results = []
        for engine, table in (("sage", sage), ("comet", rescored_hits(found, space, scans)[0])):
            hits = table.to_pandas().query("rank == 1")
            q_value = q_values(hits["score"], hits["is_decoy"])
            psms = hits.assign(q_value=q_value, sequence=hits["peptide"].map(il_equivalent))
            results.append(Result(engine, run, engine, "target-decoy", psms, 0.01))
        together[run] = len(combine(results).psms.query("q_value <= 0.01 and not is_decoy"))
    assert all(together[run] > plain for run, (_, plain) in REAL.items())
    assert sum(together.values()) > identified(out).sum()


def test_a_study_with_no_readable_run_stops(tmp_path):
    (tmp_path / "a.mgf").touch()
    (tmp_path / "runs.csv").write_text("run,file\na,a.mgf\n")
    (tmp_path / "config.yaml").write_text("lcms: {runs: runs.csv, engines: [], de_novo: tags}")
    done = paleopep("run", "--configfile", "config.yaml", "--", "lcms/runs.tsv", cwd=tmp_path, check=False)
    assert done.returncode and re.search(
        r"No run could be read\. .*a\.mgf is empty", done.stdout + done.stderr
    )

import json

import pandas as pd
import pytest
from running import read_tsv

from paleopep.cli import main

HEADER = "sample,replicate,peptide,q,reliability\n"
PQI = ["pqi", "pqi_low", "pqi_high"]


def run_pqi(table, out, *options):
    main(["pqi", str(table), "--out", str(out), *map(str, options)])
    return read_tsv(out / "samples.tsv").set_index("sample")


def test_the_command_gives_nlmes_pqi_and_a_model_that_predicts_alike(shared, tmp_path):
    table, model = shared / "reference/nlme-input.tsv", tmp_path / "all/maldi/pqi_model.json"
    samples = run_pqi(table, tmp_path / "all")
    expected = pd.read_csv(shared / "reference/nlme-pqi.tsv", sep="\t", index_col="sample").pqi
    assert samples.pqi.astype(float).to_dict() == pytest.approx(expected.to_dict(), abs=0.001)
    saved = json.loads(model.read_text())
    assert {"format_version", "theta", "sigma", "variance_sample", "variance_replicate", "mu"} < set(saved)
    assert saved["reml_loglik"] == pytest.approx(734.966, abs=0.01)

    read_tsv(table).query("sample == 'S0007'").to_csv(tmp_path / "one.csv", index=False)
    alone = run_pqi(tmp_path / "one.csv", tmp_path / "one", "--model", model)
    assert alone[PQI].astype(float).to_numpy() == pytest.approx(samples.loc[["S0007"], PQI].astype(float))
    assert (tmp_path / "one/maldi/pqi_model.json").read_text() == model.read_text()


def test_a_small_table_is_flagged_and_its_unusable_rows_are_counted(tmp_path, capsys):
    rows = (
        "007,1,COL1A1_508,1.07,40\n7,1,COL1A1_508,-0.1,40\n=1+1,1,COL1A1_270,0.9,40\n007,2,COL1A1_508,NA,\n"
    )
    (tmp_path / "q.csv").write_text(HEADER + rows)
    samples = run_pqi(tmp_path / "q.csv", tmp_path / "out")
    assert samples["flags"].to_dict() == {
        "007": "pqi_from_orval_model",
        "7": "pqi_no_usable_fit",
        "'=1+1": "pqi_from_orval_model",
    }
    assert (samples.pqi["007"], samples.pqi["7"]) == ("1", "")
    assert "Left out: 2 whose q" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sample,replicate,peptide,q\na,1,p,1\n", "no column 'reliability'"),
        (HEADER, "holds no q values"),
        (HEADER + "a,1,p,high,3\n", "row 2: q 'high' is not a number"),
        (HEADER + "a,1,p,1,3\na,1,p,0.9,3\n", "row 3: .* are in row 2 too"),
        (HEADER + "a,1,p,0,3\n", "no row in which q and reliability"),
        (HEADER + "a,1,p,1,3\n", "too few for a model of its own"),
    ],
)
def test_a_bad_table_is_refused_and_nothing_is_written(tmp_path, text, cause):
    (tmp_path / "q.csv").write_text(text)
    with pytest.raises(SystemExit, match=rf"q\.csv.*{cause}"):
        run_pqi(tmp_path / "q.csv", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_table_is_never_overwritten(tmp_path):
    (tmp_path / "samples.tsv").write_text(HEADER + "a,1,COL1A1_508,1,3\n")
    with pytest.raises(SystemExit, match="would be overwritten"):
        run_pqi(tmp_path / "samples.tsv", tmp_path)

import numpy as np
import pandas as pd
from running import read_tsv, run_step

from paleopep.report.maldi.sample_values import describe_values, values_figure
from paleopep.steps.maldi import compare_pqi

VALUE = np.array([0.8, 0.81, 0.82, 0.7, 0.71, 0.72, 0.1])
LOW, HIGH = np.r_[VALUE[:6] - 0.05, 0], np.r_[VALUE[:6] + 0.05, 0.9]
NAMES = list("abcdefg")


def test_a_value_that_could_be_anything_stays_out_of_the_summary_and_the_figure():
    assert describe_values("It", VALUE, LOW, HIGH) == (
        "It ranges from 0.70 to 0.82 in 6 samples, and its median is 0.76. "
        "This leaves out 1 sample whose 95% interval covers most of the range from 0 to 1."
    )
    assert "too uncertain" in describe_values("It", VALUE[6:], LOW[6:], HIGH[6:])
    assert values_figure("It", NAMES, VALUE, LOW, HIGH)[0]["data"][0]["y"] == list("defabc")
    assert values_figure("It", NAMES[6:], VALUE[6:], LOW[6:], HIGH[6:]) == []


def test_it_stays_out_of_the_comparison_of_groups(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ends = {"": VALUE, "_low": LOW, "_high": HIGH}
    columns = {name + end: numbers for name in ("pqi", "intact_glutamine") for end, numbers in ends.items()}
    pd.DataFrame({"sample": NAMES, **columns}).to_parquet("samples.parquet")
    pd.DataFrame({"sample": NAMES, "taxon": list("xxxyyyx"), "family": ""}).to_parquet("calls.parquet")
    inputs, outputs = (
        {"samples": "samples.parquet", "calls": "calls.parquet"},
        {"table": "t.tsv", "findings": "f.bin"},
    )
    run_step(compare_pqi, inputs, outputs, compare=None, sheet_columns={}, metadata={})
    table = read_tsv("t.tsv").set_index("measure")
    assert table.n_samples.tolist() == ["6", "6"]
    assert table.estimate["intact_glutamine"] == "-0.1"

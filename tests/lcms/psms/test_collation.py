"""Scan numbers, positions and run names, on cases small enough to check by eye."""

import numpy as np
import pyarrow as pa
import pytest

from paleopep.lcms.psms.collation import identifications
from paleopep.lcms.psms.hits import PSM_SCHEMA, fill_table, hit_table
from paleopep.lcms.psms.numbering import KnownSpectra, reconcile
from paleopep.lcms.psms.positions import ProteinIndex
from paleopep.lcms.psms.run_names import ListedRun, assign_runs, run_key

MZ = 400 + 7.3 * np.arange(20)
# Every other spectrum of the file is an MS2 spectrum.
RAW = KnownSpectra(
    scan=101.0 + 2 * np.arange(20),
    index=1.0 + 2 * np.arange(20),
    ids=pa.array([f"cycle={i}" for i in range(20)]),
    mz=MZ,
    rt_seconds=60.0 + 3 * np.arange(20),
)
CHOSEN = np.array([2, 3, 7, 11, 12, 18])


def hits(mz=MZ[CHOSEN], **columns):
    return hit_table(peptide=["GK"] * len(CHOSEN), precursor_mz=mz, charge=2, **columns)


@pytest.mark.parametrize(
    "columns",
    [
        {"scan": RAW.scan[CHOSEN]},
        {"scan": RAW.index[CHOSEN] + 1},
        {"scan": CHOSEN + 1},
        {"scan": RAW.scan[CHOSEN] + 5000},
        {"spectrum_index": CHOSEN},
        {"spectrum_id": RAW.ids.take(CHOSEN)},
        {"query": np.arange(6) + 1, "rt_seconds": RAW.rt_seconds[CHOSEN] + 0.3},
    ],
)
def test_every_way_of_counting_leads_to_the_raw_files_scans(columns):
    assert reconcile([hits(**columns)], RAW)[0].scan.tolist() == RAW.scan[CHOSEN].tolist()


def test_results_of_another_run_are_not_lined_up_though_their_numbers_fit():
    (numbering,) = reconcile([hits(MZ[CHOSEN] + 3.3, scan=RAW.scan[CHOSEN])], RAW)
    assert numbering.how == "none" and (numbering.scan < 0).all()


def test_without_a_raw_file_searches_are_lined_up_with_each_other():
    by_position = hits(scan=CHOSEN + 1)
    by_scan = hits(scan=RAW.scan[CHOSEN], rt_seconds=RAW.rt_seconds[CHOSEN])
    by_time = hits(query=np.arange(6), rt_seconds=RAW.rt_seconds[CHOSEN])
    assert [n.scan.tolist() for n in reconcile([by_time, by_scan], None)] == [RAW.scan[CHOSEN].tolist()] * 2
    assert (reconcile([by_position, by_scan], None)[0].scan != RAW.scan[CHOSEN]).all()


def test_positions_count_from_one_and_prefer_the_engines_protein():
    database = ProteinIndex({"sp|P1|A": "MKGPAGIRGPAGIR", "sp|P2|B": "GPAGLRK"})
    table = hit_table(
        peptide=["GPAGLR", "GPAGIRK", "KGPAGIR", "WWWWWWK", "GPAGIR"],
        proteins=[["P2"], ["unknown"], ["sp|P1|A"], ["P1"], ["P1"]],
        start=[None, None, None, None, 9],
    )
    proteins, starts = database.locate(table)
    assert proteins.to_pylist() == ["sp|P2|B", "sp|P2|B", "sp|P1|A", None, "sp|P1|A"]
    np.testing.assert_array_equal(starts, [1, 1, 2, np.nan, 9])


def test_runs_are_known_by_name_whatever_engines_add():
    assert {run_key(name) for name in ("C:\\x\\Bone.raw", "bone_calibrated.mzML", "bone-calib")} == {"bone"}
    assert run_key("e\u0301cu.raw") == run_key("\u00e9cu")
    assert assign_runs(["a", "b"], ListedRun(), {"a": "first"}) == [("first", "a"), ("b", "b")]
    assert assign_runs(["temp"], ListedRun("bone"), {}) == [("bone", "temp")]
    with pytest.raises(ValueError, match="no run 'bone', only 'a', 'b'"):
        assign_runs(["a", "b"], ListedRun("bone"), {})


def test_each_count_has_the_bound_that_its_size_allows():
    columns = {"peptide": "GK", "q_value": [0] * 20 + [0.04] * 6, "is_decoy": [False] * 25 + [True]}
    described = {"search": "a", "run": "b", "sample": "c", "n_ms2": 100, "q_source": "target-decoy"}
    psms = fill_table(PSM_SCHEMA, 26, columns)
    assert [row["fdr_bound"] for row in identifications(psms, described, 0.01)] == [1 / 20, 2 / 25]
    assert identifications(psms, described | {"q_source": "engine"}, 0.01)[0]["fdr_bound"] is None

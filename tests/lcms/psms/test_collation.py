"""Q-values, notation, numbering and positions, on cases small enough to check by eye."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paleopep.lcms.fdr import group_q_values, q_values
from paleopep.lcms.peptides.modifications import NAMED
from paleopep.lcms.peptides.proforma import Peptidoform, parse, write
from paleopep.lcms.psms.hits import hit_table
from paleopep.lcms.psms.mass_check import calculated_masses
from paleopep.lcms.psms.numbering import Spectra, reconcile
from paleopep.lcms.psms.positions import Database
from paleopep.lcms.psms.run_names import Claim, assign_runs, run_key

MZ = 400 + 7.3 * np.arange(20)
# Every other spectrum of the file is an MS2 spectrum.
RAW = Spectra(
    scan=101.0 + 2 * np.arange(20),
    index=1.0 + 2 * np.arange(20),
    ids=pa.array([f"cycle={i}" for i in range(20)]),
    mz=MZ,
    rt_seconds=60.0 + 3 * np.arange(20),
)
CHOSEN = np.array([2, 3, 7, 11, 12, 18])


def test_q_values_by_hand_with_a_tie():
    scores, decoys = [9, 8, 7, 7, 5, 4, np.nan], [0, 0, 0, 1, 0, 1, 0]
    assert q_values(scores, decoys).tolist() == [0, 0, 0.25, 0.25, 0.25, 0.4, 0.4]
    assert q_values(scores, decoys, plus_one=True).tolist() == [0.5, 0.5, 0.5, 0.5, 0.5, 0.6, 0.6]


def test_a_peptide_counts_once_with_its_best_score():
    is_decoy = np.array([False, False, False, True, False])
    found = group_q_values(np.array([0, 0, 0, 1, 2]), np.array([9.0, 8, 1, 5, 4]), is_decoy)
    assert found.tolist() == [0, 0, 0, 0.5, 0.5]


@given(st.lists(st.tuples(st.integers(0, 8), st.booleans()), max_size=30))
def test_q_values_follow_their_definition(hits):
    def rate(threshold):
        above = [is_decoy for score, is_decoy in hits if score >= threshold]
        return sum(above) / (len(above) - sum(above)) if not all(above) else 1

    expected = [min(1, *(rate(other) for other, _ in hits if other <= score)) for score, _ in hits]
    assert q_values([s for s, _ in hits], [d for _, d in hits]).tolist() == pytest.approx(expected)


@given(st.text("ACEGKMNPQ", min_size=1, max_size=9), st.data())
def test_a_peptidoform_reads_back_with_its_mass(sequence, data):
    masses = st.sampled_from([*NAMED.values(), 114.0429, -48.0034])
    modifications = data.draw(st.lists(st.tuples(st.integers(0, len(sequence) + 1), masses), max_size=4))
    text, mass = write(sequence, modifications), Peptidoform(sequence, tuple(modifications)).mass
    assert write(sequence, parse(text).modifications) == text
    assert parse(text).mass == pytest.approx(mass, abs=1e-4)
    assert calculated_masses(hit_table(peptide=[sequence], peptidoform=[text])) == pytest.approx(
        mass, abs=1e-4
    )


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
    database = Database({"sp|P1|A": "MKGPAGIRGPAGIR", "sp|P2|B": "GPAGLRK"})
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
    assert assign_runs(["a", "b"], Claim(), {"a": "first"}) == [("first", "a"), ("b", "b")]
    assert assign_runs(["temp"], Claim("bone"), {}) == [("bone", "temp")]
    with pytest.raises(ValueError, match="no run 'bone', only 'a', 'b'"):
        assign_runs(["a", "b"], Claim("bone"), {})

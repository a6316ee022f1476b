import base64
import gzip
import math
import re
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from pyteomics import mgf, mzxml

from paleopep.errors import UserError
from paleopep.formats.runs.run_writers import write_mgf, write_mzml
from paleopep.formats.runs.runs import read_run
from paleopep.formats.stored.runs import read_index_table, read_scans, write_run
from paleopep.lcms.scans import Scan, filter_activation, is_profile
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.resolution import fragment_resolution

MZ, INTENSITY = np.array([100.5, 200.25, 300.125]), np.array([1.0, 2.0, 3.0])
SURVEY = Scan(0, "scan=7", 7, 1, 60.0, MZ, INTENSITY, analyser="orbitrap")
FRAGMENTS = Scan(1, "scan=8", 8, 2, 61.5, MZ, INTENSITY, 500.25, 2, analyser="ion_trap", activation="cid")
BLOCK = "BEGIN IONS\n{}\n100.5 1\n200.25 2\n300.125 3\nEND IONS\n"


def plain(scan):
    return repr(replace(scan, mz=scan.mz.tolist(), intensity=scan.intensity.tolist()))


def read(folder, content, name="run.mgf"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return list(read_run(folder / name))


@pytest.fixture
def mzml(tmp_path):
    write_mzml(tmp_path / "written.mzML", [SURVEY, FRAGMENTS])
    return (tmp_path / "written.mzML").read_text()


@pytest.mark.parametrize(
    "save", [str.encode, lambda text: gzip.compress(text.encode()), lambda text: text.encode("utf-16")]
)
def test_mzml_is_known_by_its_content_and_read_whole(tmp_path, mzml, save):
    assert list(map(plain, read(tmp_path, save(mzml), "run.dat"))) == [plain(SURVEY), plain(FRAGMENTS)]


def test_a_third_binary_array_is_passed_over(tmp_path, mzml):
    charges = (
        '<binaryDataArrayList count="3"><binaryDataArray><cvParam accession="MS:1000523"/>'
        '<cvParam accession="MS:1000576"/><cvParam accession="MS:1000516" name="charge array"/>'
        f"<binary>{base64.b64encode(np.ones(3).tobytes()).decode()}</binary></binaryDataArray>"
    )
    scans = read(tmp_path, mzml.replace('<binaryDataArrayList count="2">', charges), "run.mzML")
    assert list(map(plain, scans)) == [plain(SURVEY), plain(FRAGMENTS)]


def test_minutes_become_seconds(tmp_path, mzml):
    in_minutes = mzml.replace('"UO:0000010" unitName="second"', '"UO:0000031" unitName="minute"')
    assert [scan.rt_seconds for scan in read(tmp_path, in_minutes, "run.mzML")] == [3600, 3690]


def test_mzml_with_only_chromatograms_holds_no_spectra(tmp_path, mzml):
    chromatograms = '<chromatogramList count="1"><chromatogram id="TIC" index="0"/></chromatogramList>'
    with pytest.raises(UserError, match=r"run\.mzML holds no spectra"):
        read(tmp_path, re.sub("(?s)<spectrumList.*</spectrumList>", chromatograms, mzml), "run.mzML")


def test_truncated_mzml_is_refused(tmp_path, mzml):
    with pytest.raises(UserError, match=r"run\.mzML is truncated"):
        read(tmp_path, mzml[:-200], "run.mzML")


def test_real_mzml_with_all_survey_scans_first(shared, tmp_path):
    write_run(tmp_path / "run.parquet", read_run(shared / "data/lcms/mzml/BSA1.mzML"))
    index = read_index_table(tmp_path / "run.parquet").to_pandas()
    assert index["ms_level"].tolist() == [1] * 564 + [2] * 1120
    assert index.groupby("ms_level")["analyser"].unique().map(list).tolist() == [["orbitrap"], ["ion_trap"]]
    assert not index["is_profile"].any()
    scans = list(read_scans(tmp_path / "run.parquet", ms_level=2))
    assert (scans[0].native_id, scans[0].scan, scans[0].index) == ("spectrum=2442", 2442, 564)
    for analyser in ("", "orbitrap"):
        assert fragment_resolution(searchable(replace(s, analyser=analyser) for s in scans)) == "low"


@pytest.mark.parametrize(
    ("file", "resolution"),
    [
        ("mgf/BLG_LS_T12_subset_100.mgf", "high"),
        ("thermo_raw/sliced-mzml.mzML", "high"),
        ("mzml/201208-378803.mzML", "medium"),
        ("mzxml/BSA_min_21.mzXML", "low"),
    ],
)
def test_resolution_of_real_runs(shared, file, resolution):
    assert fragment_resolution(searchable(read_run(shared / "data/lcms" / file))) == resolution


def test_real_mzxml_agrees_with_pyteomics(shared):
    path = shared / "data/lcms/mzxml/BSA_min_21.mzXML"
    with mzxml.read(str(path)) as theirs:
        for scan, other in zip(read_run(path), theirs, strict=True):
            assert (scan.scan, scan.ms_level) == (int(other["num"]), other["msLevel"])
            assert scan.rt_seconds == pytest.approx(60 * other["retentionTime"])
            assert np.array_equal(scan.mz, other["m/z array"])
            assert np.array_equal(scan.intensity, other["intensity array"])
            assert scan.ms_level == 1 or scan.precursor_mz == other["precursorMz"][0]["precursorMz"]


@pytest.mark.parametrize("name", ["BLG_LS_T12_subset_100.mgf", "Ecoli_30.mgf"])
def test_real_mgf_agrees_with_pyteomics(shared, name):
    path = shared / "data/lcms/mgf" / name
    with mgf.MGF(str(path)) as theirs:
        for scan, other in zip(read_run(path), theirs, strict=True):
            assert scan.precursor_mz == other["params"]["pepmass"][0]
            assert np.array_equal(scan.mz, np.sort(other["m/z array"]))


def test_mzxml_scans_nested_in_their_survey_scan(tmp_path):
    peaks = (
        f'<peaks precision="32">{base64.b64encode(np.array([100.5, 1], ">f4").tobytes()).decode()}</peaks>'
    )
    text = (
        f'<mzXML><msRun><scan num="4" msLevel="1" retentionTime="PT1M2.5S">{peaks}<scan num="5" msLevel="2">'
        f'<precursorMz precursorCharge="3">500.25</precursorMz>{peaks}</scan></scan></msRun></mzXML>'
    )
    survey, fragments = read(tmp_path, text, "run.mzXML")
    assert (survey.scan, survey.rt_seconds, survey.mz.tolist()) == (4, 62.5, [100.5])
    assert (fragments.scan, fragments.precursor_mz, fragments.precursor_charge) == (5, 500.25, 3)


def test_every_mgf_block_is_read(tmp_path):
    blocks = [
        BLOCK.format("PEPMASS=500.2\nCHARGE=3+"),
        BLOCK.format("TITLE=run.41.41.2\nPEPMASS=500.2 1000 2+"),
        BLOCK.format("TITLE=a=b\nSCANS=50\nPEPMASS=500.2\nCHARGE=2+ and 3+").replace(" 1\n", " 1 1.0\n"),
        BLOCK.format("SCANS=50\nPEPMASS=500,2\nRTINSECONDS=12.5").replace("100.5", "100,5"),
    ]
    scans = read(tmp_path, "CHARGE=4+\n" + "\n".join(blocks))
    assert [scan.precursor_charge for scan in scans] == [3, 2, 0, 4]
    assert [scan.scan for scan in scans] == [1, 41, 50, 10**9 + 4]
    assert [scan.native_id for scan in scans] == ["index=0", "run.41.41.2", "a=b", "index=3"]
    assert {scan.precursor_mz for scan in scans} == {500.2}
    assert all(np.array_equal([scan.mz, scan.intensity], [MZ, INTENSITY]) for scan in scans)
    assert math.isnan(scans[0].rt_seconds) and scans[3].rt_seconds == 12.5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_mgf_saved_on_windows(tmp_path, encoding):
    text = BLOCK.format("TITLE=Bélgica\nPEPMASS=500.2").replace("\n", "\r\n").replace(" 2", "\t2")
    (scan,) = read(tmp_path, text.encode(encoding))
    assert (scan.native_id, scan.mz.tolist()) == ("Bélgica", MZ.tolist())


def test_peaks_are_sorted_and_impossible_ones_dropped(tmp_path):
    (scan,) = read(tmp_path, "BEGIN IONS\nPEPMASS=500\n300 3\n0 5\n100 1\n200 nan\nEND IONS\n")
    assert (scan.mz.tolist(), scan.intensity.tolist()) == ([100, 300], [1, 3])


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.mgf", "", "is empty"),
        ("a.mgf", BLOCK.format("PEPMASS=500")[:-9], "is truncated"),
        ("a.mgf", BLOCK.format("PEPMASS=500\n100 many"), "not a pair of numbers"),
        ("a.mzML", "<html></html>", "not a run in mzML, mzXML, MGF or Thermo raw"),
        ("a.wiff", "\0\1\2", "SCIEX run.*msconvert"),
        ("a.raw", b"\x01\xa1" + "Finnigan".encode("utf-16-le") + bytes(2000), "opentfraw cannot read"),
    ],
)
def test_bad_runs_are_refused_with_file_and_cause(tmp_path, name, content, cause):
    with pytest.raises(UserError, match=f"{name}.*{cause}"):
        read(tmp_path, content, name)


def test_written_mgf_reads_back(tmp_path):
    write_mgf(tmp_path / "run.mgf", [SURVEY, FRAGMENTS])
    (scan,) = read_run(tmp_path / "run.mgf")
    assert plain(scan) == plain(replace(FRAGMENTS, index=0, analyser="", activation=""))


def test_conversion_holds_only_part_of_a_run_in_memory(tmp_path):
    mz = np.linspace(300, 1500, 40_000)
    write_mzml(tmp_path / "run.mzML", (replace(SURVEY, mz=mz, intensity=mz) for _ in range(120)), False)
    tracemalloc.start()
    write_run(tmp_path / "run.parquet", read_run(tmp_path / "run.mzML"))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < (tmp_path / "run.parquet").stat().st_size / 2
    assert len(read_index_table(tmp_path / "run.parquet")) == 120


def test_profiles_are_told_by_their_points():
    peaks = np.sort(np.random.default_rng(0).uniform(200, 1200, 300))
    for label in (True, False):
        assert is_profile(np.arange(500, 510, 0.01), label)
        assert not is_profile(peaks, label)
        assert is_profile(MZ, label) == label
    assert not is_profile(np.arange(500, 530, 0.5), False)


def test_profile_fragments_are_centroided_and_others_left_out():
    grid, centres = np.arange(100, 900, 0.01), np.arange(1, 9) * 100.123
    heights = np.exp(-(((grid[:, None] - centres) / 0.02) ** 2)).sum(axis=1)
    scan = replace(FRAGMENTS, mz=grid, intensity=heights * (heights > 1e-6), is_profile=True)
    changes = [{"activation": "etd"}, {"precursor_charge": -2}, {"precursor_mz": math.nan}, {"ms_level": 3}]
    (kept,) = searchable([scan, FRAGMENTS, *(replace(scan, **change) for change in changes)])
    assert kept.mz == pytest.approx(centres, abs=1e-4)


@pytest.mark.parametrize(
    ("line", "activation"),
    [("ms2 457.72@cid35.00", "cid"), ("ms2 5@etd50@hcd20", "ethcd"), ("ms2 5@etd50@cid9", "etd"), ("ms", "")],
)
def test_activation_from_a_scan_filter(line, activation):
    assert filter_activation(f"FTMS + p NSI d Full {line} [110-2000]") == activation

"""Times, precursors and faults as real converters write them."""

import math

import numpy as np
import pytest
from running import run_step
from spectrum_files import mzml, mzml_spectrum, mzxml, write

from paleopep.errors import UserError
from paleopep.formats.common.tables import read_table
from paleopep.formats.runs.runs import read_run
from paleopep.steps.search import convert_run, tabulate_runs


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def read(tmp_path, warnings):
    return lambda content: list(read_run(write(tmp_path / "run", content), warnings.append))


def term(accession, value):
    return f'<cvParam accession="MS:{accession}" value="{value}"/>'


def ion(mz, charge=None):
    return f"<selectedIon>{term(1000744, mz)}{term(1000041, charge) if charge else ''}</selectedIon>"


def precursor(*ions, target=None):
    window = f"<isolationWindow>{term(1000827, target)}</isolationWindow>" if target else ""
    return f"<precursor>{window}<selectedIonList>{''.join(ions)}</selectedIonList></precursor>"


def scan(inside=None, level=2, mz=(200.1, 300.2), attributes='id="s"'):
    inside = precursor(ion(553.29, 2)) if inside is None else inside
    spectrum = mzml_spectrum(mz, np.ones(len(mz)), attributes, level)
    return spectrum.replace("<binaryDataArrayList", f"{inside}<binaryDataArrayList")


def block(*fields):
    return "\n".join(["BEGIN IONS", *fields, "200.1 50", "END IONS\n"])


@pytest.mark.parametrize(
    ("content", "mz", "charge"),
    [
        (mzml([scan(precursor(ion(0, 2), target=553.3))]), 553.3, 2),
        (mzml([scan(precursor(ion(553.29)) + precursor(ion(700.1, 3)))]), 553.29, 0),
        (mzml([scan(precursor(ion(553.29), ion(700.1, 3)))]), 553.29, 0),
        (mzml([scan(precursor(ion(0), ion(700.1, 3)))]), 700.1, 3),
        (mzml([scan(precursor(target=553.3) + precursor(ion(700.1, 3)))]), 553.3, 0),
        (mzml([scan(precursor(ion("553.29\t394", "2+")))]), 553.29, 2),
        (mzml([scan(precursor(ion("553,29", "2.0")))]), 553.29, 2),
        (mzml([scan(precursor(ion(0)))]), math.nan, 0),
        (mzxml([1], [1], 2, '<precursorMz precursorCharge="2.0">553.29 394</precursorMz>'), 553.29, 2),
        (mzxml([1], [1], 2, "<precursorMz>0</precursorMz>"), math.nan, 0),
        (block("PEPMASS=553.29", "PEPMASS=700.1", "CHARGE=3+"), 553.29, 0),
        (block("PEPMASS=553.29 10 2+", "PEPMASS=700.1 10 3+"), 553.29, 2),
        (block("PEPMASS=0"), math.nan, 0),
    ],
    ids=lambda value: "" if isinstance(value, str) else None,
)
def test_mz_and_charge_are_those_of_one_ion(read, content, mz, charge):
    (found,) = read(content)
    assert (found.precursor_mz, found.precursor_charge) == pytest.approx((mz, charge), nan_ok=True)


@pytest.mark.parametrize(
    ("field", "seconds"),
    [
        ("TITLE=Cmpd 2, +MS2(553.2900), 27.0eV, 22.5min, #202", 1350),
        ("TITLE=Cmpd 1, +MS2(948.5056), 63.0eV, 22.50-22.61min, 1/K0=1.409 #26317-26323", 1350),
        ("TITLE=Cmpd 2, +MSn(553,29), 22,5 min", 1350),
        ("TITLE=MS/MS of 553.29 2+ at 22.5 mins", 1350),
        ("TITLE=File: a.wiff, Elution: 22.5 to 22.9 min, Period: 1", 1350),
        ("TITLE=Scan 7 RT: 1350 s", 1350),
        ("RTINMINUTES=22.5", 1350),
        ("RTINSECONDS=1350-1360", 1350),
        ("RTINSECONDS[0]=1350", 1350),
        ("TITLE=Scan 7 (rt=22.5)", math.nan),
        ("TITLE=bone_60min.12.12.2", math.nan),
        ("TITLE=bone 60 min gradient, scan 12", math.nan),
        ('TITLE=a.12.12.2 File:"heated 7.5 min at 90C.raw"', math.nan),
    ],
)
def test_a_time_in_an_mgf_file_counts_only_with_its_unit(read, field, seconds):
    assert read(block(field, "PEPMASS=500"))[0].rt_seconds == pytest.approx(seconds, nan_ok=True)


@pytest.mark.parametrize(
    ("field", "number"),
    [
        ("SCANS=MS: 201 MSMS: 202", 202),
        ("TITLE=run.2024.01.05.41.41.2", 41),
        ("TITLE=run.41.41.2.0.dta", 41),
        ('TITLE=Locus:1.1.7.81.2 File:"a.wiff"', 2),
        ("TITLE=bone.2024.01.05", 2),
    ],
)
def test_scan_numbers_in_an_mgf_file(read, field, number):
    assert read(block("SCANS=999") + block(field))[1].scan == number


@pytest.mark.parametrize(
    ("times", "seconds"),
    [([400, 1488], 1488), (np.linspace(24, 24.8, 120), 1488), ([24.7, 24.8], math.nan)],
    ids=["seconds", "minutes", "either"],
)
def test_mzml_times_with_no_unit_are_kept_only_if_the_run_settles_it(read, warnings, times, seconds):
    scans = read(mzml([scan(term(1000016, time) + precursor(ion(500))) for time in times]))
    assert scans[-1].rt_seconds == pytest.approx(seconds, nan_ok=True)
    assert sum("no unit" in warning for warning in warnings) == (max(times) < 500)


@pytest.mark.parametrize("text", ["PT1488S", "PT24M48S", "PT24,8M", "P0DT0H24M48.0S", "PT1.488E3S"])
def test_mzxml_durations(read, text):
    assert read(mzxml([1], [1]).replace("<scan", f'<scan retentionTime="{text}"'))[0].rt_seconds == 1488


ODD = {
    "cannot be decoded": scan().replace("<binary>", "<binary>AAAA"),
    r"impossible precursor m/z \(0.5\)": scan(precursor(ion(0.5))),
    r"impossible MS level \(57\)": scan(level=57),
    r"impossible charge \(200\)": scan(precursor(ion(500, 200))),
    "impossible m/z axis": scan(mz=np.geomspace(1e-30, 1e20, 40)),
}


@pytest.mark.parametrize("cause", ODD)
def test_one_odd_scan_is_left_out_and_named_but_many_refuse_the_run(read, warnings, cause):
    assert [found.index for found in read(mzml([scan(), ODD[cause], scan()]))] == [0, 2]
    assert len(warnings) == 1 and warnings[0].startswith("Left out 1 spectrum of 3 (number 2).")
    with pytest.raises(UserError, match=f"run is damaged.*{cause}.* 2 of its 3 spectra"):
        read(mzml([scan(), ODD[cause], ODD[cause]]))


def test_one_bad_mgf_block_is_left_out(read, warnings):
    assert len(read(block("PEPMASS=500") + block("PEPMASS=500", "100 many"))) == 1
    assert "line 5" in warnings[0]


@pytest.mark.parametrize(
    ("spectrum", "warning"),
    [
        (scan("", level=1), "holds no MS/MS scans"),
        (scan(""), "no MS/MS scan of a known, positive precursor"),
        (scan(attributes='id="frame=1 scan=33"'), "--combineIonMobilitySpectra"),
    ],
    ids=["survey only", "no precursor", "timsTOF"],
)
def test_a_run_that_cannot_be_searched_says_so(read, warnings, spectrum, warning):
    read(mzml([spectrum]))
    assert len(warnings) == 1 and warning in warnings[0]


@pytest.mark.parametrize(
    ("inside", "advice"),
    [
        ("analysis.tdf", "timsTOF.*--combineIonMobilitySpectra"),
        ("analysis.tsf", "timsTOF.*TIMSCONVERT"),
        ("AcqData/MSScan.bin", "Agilent.*msconvert"),
    ],
)
def test_advice_for_a_vendors_folder(tmp_path, inside, advice):
    write(tmp_path / "run.d" / inside, "x")
    with pytest.raises(UserError, match=rf"run\.d is .*{advice}"):
        list(read_run(tmp_path / "run.d"))


@pytest.mark.parametrize(
    ("has_searches", "status", "column"), [(False, "failed", "reason"), (True, "ok", "warnings")]
)
def test_survey_scans_alone_serve_only_searches_made_elsewhere(
    tmp_path, monkeypatch, has_searches, status, column
):
    monkeypatch.chdir(tmp_path)
    files = [
        write(tmp_path / "a", mzml([scan("", 1)])),
        write(tmp_path / "b", mzml([scan(), scan(level=57)])),
    ]
    settings = {"runs": {"a": "a", "b": "b"}, "raw_reader": "auto", "converters": {}}
    run_step(convert_run, {"runs": files}, {"index": "work/index.json"}, **settings)
    outputs = {"table": "runs.tsv", "findings": "work/runs.bin"}
    run_step(
        tabulate_runs, {"runs": "work/index.json"}, outputs, is_whole_study=True, has_searches=has_searches
    )
    survey, odd = read_table(tmp_path / "runs.tsv", ["run"])
    assert (survey["status"], survey["n_ms1"]) == (status, "1") and "no MS/MS scans" in survey[column]
    assert odd["status"] == "ok" and "Left out 1 spectrum" in odd["warnings"]

import shlex
import sys
import tempfile
from pathlib import Path

import numpy as np
import opentfraw
import pytest
from running import run_step

from paleopep.errors import UserError
from paleopep.formats.common.storage import read_json
from paleopep.formats.runs.runs import read_run
from paleopep.formats.stored.runs import read_index_table
from paleopep.lcms.scans import centroid
from paleopep.steps.search import convert_run

# Each stand-in takes the options that the real program documents, and copies the file's mzML twin.
OPTIONS = {
    "ThermoRawFileParser": """
options = dict(word.split("=", 1) for word in sys.argv[1:])
assert options.keys() == {"-i", "-b", "-f"} and options["-f"] == "1"
source, target = options["-i"], options["-b"]
""",
    "msconvert": """
source, kind, *rest = sys.argv[1:]
options = dict(zip(rest[::2], rest[1::2]))
assert kind == "--mzML" and options["--filter"].startswith("peakPicking vendor")
target = os.path.join(options["--outdir"], options["--outfile"])
""",
}


@pytest.fixture
def thermo(shared):
    return shared / "data/lcms/thermo_raw"


@pytest.fixture
def install(thermo, tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))

    def write(name, fault=""):
        copy = f"shutil.copy({str(thermo / 'sliced-mzml.mzML')!r}, target)"
        lines = ["import os, shutil, sys", OPTIONS[name], "open(source).close()"]
        # Through sh, because a first line cannot name a Python whose path holds a space.
        command = shlex.join([sys.executable, "-c", "\n".join([*lines, fault or copy])])
        (tmp_path / "bin" / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        (tmp_path / "bin" / name).chmod(0o755)

    return write


@pytest.fixture
def convert(thermo, tmp_path, monkeypatch):
    def run(reader, file="sliced-raw.raw"):
        source, out = tmp_path / "my run (é), 5%.raw", Path(tempfile.mkdtemp(dir=tmp_path))
        source.write_bytes((thermo / file).read_bytes())
        monkeypatch.chdir(out)
        settings = {"runs": {"r": "r"}, "raw_reader": reader, "converters": {}}
        run_step(convert_run, {"runs": source}, {"index": "work/runs/index.json"}, **settings)
        assert not list(out.rglob("*.mzML"))
        n_stored = len(read_index_table(out / "work/runs/r.parquet"))
        return read_json(out / "work/runs/r.facts.json") | {"n_stored": n_stored}

    return run


def test_raw_agrees_with_its_mzml_twin(thermo):
    pairs = list(zip(read_run(thermo / "sliced-raw.raw"), read_run(thermo / "sliced-mzml.mzML"), strict=True))
    assert [raw.ms_level for raw, _ in pairs].count(2) == 90 and len(pairs) == 100
    for raw, twin in pairs:
        for name in ("native_id", "scan", "ms_level", "precursor_charge", "analyser", "activation"):
            assert getattr(raw, name) == getattr(twin, name)
        assert raw.rt_seconds == pytest.approx(twin.rt_seconds, abs=1e-6)
        if raw.ms_level == 2:
            assert raw.precursor_mz == pytest.approx(twin.precursor_mz, abs=1e-4)
            assert np.array_equal([raw.mz, raw.intensity], [twin.mz, twin.intensity])
        else:
            # The twin's survey scans are profiles, though it calls them centroids.
            assert twin.is_profile and not raw.is_profile
            strongest = raw.mz[np.argsort(raw.intensity)[-50:]]
            centres, _ = centroid(twin.mz, twin.intensity)
            assert np.median(np.abs(strongest[:, None] / centres - 1).min(axis=1)) < 1e-6


@pytest.mark.parametrize("name", OPTIONS)
def test_an_installed_converter_is_preferred(install, convert, name):
    install(name)
    facts = convert("auto")
    assert (facts["reader"], facts["n_ms1"], facts["n_ms2"], facts["n_stored"]) == (name, 10, 90, 100)
    assert convert("opentfraw")["reader"] == "opentfraw"


def test_broken_converters_give_way_to_opentfraw(install, convert, caplog):
    install("ThermoRawFileParser", "open(target, 'w').write('<mzML><run>')")
    install("msconvert", "sys.exit('no vendor support')")
    facts = convert("auto")
    assert (facts["status"], facts["reader"], facts["n_stored"]) == ("ok", "opentfraw", 100)
    assert "no vendor support" in caplog.text


def test_a_converter_that_was_asked_for_is_not_replaced(install, convert):
    assert "msconvert, which is not on the PATH" in convert("msconvert")["reason"]
    install("msconvert", "sys.exit('no vendor support')")
    facts = convert("msconvert")
    assert (facts["status"], facts["n_stored"]) == ("failed", 0) and "no vendor support" in facts["reason"]


def test_a_truncated_raw_file_is_refused(thermo, tmp_path):
    (tmp_path / "cut.raw").write_bytes((thermo / "sliced-raw.raw").read_bytes()[:400_000])
    with pytest.raises(UserError, match=r"cut\.raw is damaged"):
        list(read_run(tmp_path / "cut.raw"))


def test_a_file_whose_settings_opentfraw_misreads_is_refused(thermo):
    assert [scan.ms_level for scan in read_run(thermo / "sliced_ethcd.mzML")] == [1, 2, 2, 2, 2, 2]
    with pytest.raises(UserError, match=r"ethcd\.raw .*misreads \(scan 2 .*convert it to mzML"):
        list(read_run(thermo / "sliced_ethcd.raw"))


@pytest.fixture
def misread(thermo, monkeypatch):
    """Reads the Velos file as if opentfraw gave these fields for each MS/MS scan."""
    real = opentfraw.RawFile(str(thermo / "sliced-raw.raw"))

    def read(**changes):
        class Misreading:
            def __getattr__(self, name):
                return getattr(real, name)

            def scan(self, number):
                record = real.scan(number)
                return record | changes if record["ms_level"] == 2 else record

        monkeypatch.setattr(opentfraw, "RawFile", lambda path: Misreading())
        return list(read_run(thermo / "sliced-raw.raw"))

    return read


def test_a_precursor_of_a_half_is_taken_from_the_scan_filter(misread):
    right = [scan.precursor_mz for scan in misread()]
    assert [scan.precursor_mz for scan in misread(precursor_mz=0.5)] == pytest.approx(
        right, 1e-6, nan_ok=True
    )


def test_a_survey_scan_that_isolated_an_ion_is_misread(misread):
    with pytest.raises(UserError, match="misreads"):
        misread(ms_level=1, filter_string="FTMS + c NSI Full ms [100-2000]")


def test_the_mzml_is_kept_when_the_parser_only_passed_over_a_scan(install, convert, thermo):
    complaint = "print('12:00 ERROR Scan #7 cannot be processed'); print('12:01 INFO Done'); sys.exit(1)"
    install("ThermoRawFileParser", f"shutil.copy({str(thermo / 'sliced-mzml.mzML')!r}, target); {complaint}")
    facts = convert("auto")
    assert (facts["status"], facts["reader"], facts["n_stored"]) == ("ok", "ThermoRawFileParser", 100)
    assert len(facts["warnings"]) == 1 and "1 error, so scans may be missing: Scan #7" in facts["warnings"][0]
    install("ThermoRawFileParser", f"open(target, 'w').write('<mzML><run>'); {complaint}")
    assert "Scan #7" in convert("ThermoRawFileParser")["reason"]


def test_a_misread_file_fails_and_keeps_no_scan(convert):
    facts = convert("opentfraw", "sliced_ethcd.raw")
    assert (facts["status"], facts["n_stored"]) == ("failed", 0) and "convert it to mzML" in facts["reason"]

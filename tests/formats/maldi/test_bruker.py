import shutil

import numpy as np
import pytest
from spectrum_files import C0, C2, C3, ML1, OFFSET, bruker_spot, cubic_spot

from paleopep.errors import UserError
from paleopep.formats.maldi.finding import content_files
from paleopep.formats.spectra import list_members, read_spectrum
from paleopep.maldi.flight_time import TimeOfFlight, collagen_bears_out

COUNTS = np.arange(1, 201)


@pytest.mark.parametrize("kind", ["linear", "hpc"])
def test_masses_and_counts_are_those_of_the_vendors_export(shared, kind):
    folder = shared / f"data/maldi/formats/bruker-{kind}"
    raw, export = read_spectrum(folder / "flex"), read_spectrum(folder / "vendor-export.mzXML")
    assert len(raw.mz) * 4 == next(folder.rglob("fid")).stat().st_size
    ours, theirs = raw.intensity > 0, export.intensity > 0
    assert np.array_equal(raw.intensity[ours], export.intensity[theirs])
    error_ppm = 1e6 * np.abs(raw.mz[ours] / export.mz[theirs] - 1)
    # The export's 32-bit floats are good to 0.06 ppm. Three points just below the HPC range are further off.
    assert np.sum(error_ppm > 0.1) <= 3 and error_ppm.max() < 0.5


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"parameter_file": "acqus"},
        {"ML1": "1.0E+06", "DELAY": "3.01e+004", "TD": "2E+02"},
        {"TD": 5000},
        {"BYTORDA": 1, "dtype": ">i4"},
        {"HPClUse": "yes", "HPClOrd": 0, "HPClBLo": 0, "HPClBHi": 0},
    ],
    ids=str,
)
def test_a_spot_with_ml3_zero_by_its_folder_or_its_fid(tmp_path, changes):
    fid = bruker_spot(tmp_path / "0_A1/1/1SRef", COUNTS, **changes)
    for path in (fid, fid.parent, tmp_path / "0_A1"):
        spectrum = read_spectrum(path)
        assert spectrum.intensity.tolist() == COUNTS.tolist()
        assert spectrum.mz[[0, 100]] == pytest.approx([30**2, 30.05**2])


def test_the_quadratic_and_cubic_terms_by_hand():
    assert TimeOfFlight(100, 1000, -0.5).mz(np.array([100 + 40_000 - 800.0])) == pytest.approx([1600])
    assert TimeOfFlight(100, 1000, 2, -0.01, -5).mz(np.array([40_100 + 3200 - 640.0])) == pytest.approx(
        [1605]
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"parameter_file": "other"}, "no acqu file"),
        ({"ML1": 0}, "never calibrated"),
        ({"ML2": "<>"}, "no usable ML2"),
        ({"SPType": 2}, "MS/MS"),
        ({"TD": 0}, "is empty"),
        ({"ML2": 1e6}, "gives no masses"),
        ({"HPClUse": "yes", "HPClOrd": 3, "HPClBLo": 700, "HPClBHi": 3000}, "no usable HPC polynomial"),
        ({"NTBCal": "<V1.0CTOF2CalibrationConstants 48 0.25>"}, "no usable cubic calibration"),
        ({"NTBCal": "<V9.0CTOF9CalibrationConstants 1 2 3>"}, "unknown calibration.*export"),
    ],
)
def test_refusals(tmp_path, changes, cause):
    with pytest.raises(UserError, match=f"fid.*{cause}"):
        read_spectrum(bruker_spot(tmp_path, COUNTS, **changes))


def test_a_cubic_calibration_is_used_only_where_collagen_bears_it_out(shared, tmp_path):
    collagen, blank = (
        read_spectrum(min((shared / "data/maldi" / name).iterdir())) for name in ("parchment", "empty")
    )
    fid, true_mz = cubic_spot(tmp_path / "right", collagen)
    assert np.abs(read_spectrum(fid).mz - true_mz).max() < 1e-4
    for name, spectrum, offset in (
        ("off", collagen, OFFSET + 1),
        ("sign", collagen, -OFFSET),
        ("blank", blank, OFFSET),
    ):
        with pytest.raises(UserError, match=r"cubic.*export it"):
            read_spectrum(cubic_spot(tmp_path / name, spectrum, offset)[0])


def test_no_wrong_axis_of_real_bone_is_borne_out(shared):
    spectra = [read_spectrum(file) for file in sorted((shared / "data/maldi/bone").iterdir())[::3]]
    assert sum(collagen_bears_out(s.mz, s.intensity) for s in spectra) >= 0.7 * len(spectra)
    for shift_da, scale in ((1, 1), (-1, 1), (0.5, 1), (16, 1), (-16, 1), (0, 1.0005), (0, 0.995)):
        assert not any(collagen_bears_out(s.mz * scale + shift_da, s.intensity) for s in spectra)


def test_cubic_masses_are_the_root_that_readbrukerflexdata_takes(shared, tmp_path):
    """Its documented form: the smallest root of the cubic in flight time, squared, less the offset."""
    fid, _ = cubic_spot(tmp_path, read_spectrum(min((shared / "data/maldi/parchment").iterdir())))
    delay = float(fid.with_name("acqu").read_text().split("DELAY= ")[1].split()[0])
    mz = read_spectrum(fid).mz
    for point in (0, len(mz) // 2, len(mz) - 1):
        root = min(np.roots([C3, C2, np.sqrt(1e12 / ML1), C0 - delay - 0.25 * point]), key=abs)
        assert mz[point] == pytest.approx(root.real**2 - OFFSET, abs=1e-6)


@pytest.mark.parametrize("folders", [("P", "P"), ("P/bone", "P/blank")], ids=["plate", "a folder a sample"])
def test_one_spot_confirms_all_that_share_its_cubic_calibration(shared, tmp_path, folders):
    collagen, blank = (
        read_spectrum(min((shared / "data/maldi" / name).iterdir())) for name in ("parchment", "empty")
    )
    bone_folder, blank_folder = (tmp_path / "data" / folder for folder in folders)
    good, _ = cubic_spot(bone_folder / "0_B2/1/1SRef", collagen)
    weak, true_mz = cubic_spot(blank_folder / "0_A1/1/1SRef", blank)
    other, _ = cubic_spot(blank_folder / "0_A2/1/1SRef", blank, OFFSET + 1)
    assert np.abs(read_spectrum(weak).mz - true_mz).max() < 1e-4
    assert good in content_files(weak) and good not in content_files(other)
    with pytest.raises(UserError, match="neither it nor a spot that shares it"):
        read_spectrum(other)
    archive = tmp_path / shutil.make_archive(tmp_path / "all", "tar", tmp_path / "data")
    (member,) = (member for member in list_members(archive) if "0_A1" in member)
    assert np.array_equal(read_spectrum(archive, member).mz, read_spectrum(weak).mz)

"""Bruker masses against the vendor's exports, and the collagen check of calibrations that none confirms."""

import contextlib
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import ROOT, SHARED, show

from paleopep.errors import UserError
from paleopep.formats.spectra import read_spectrum
from paleopep.maldi.flight_time import collagen_bears_out

sys.path.append(str(ROOT / "tests"))
from spectrum_files import cubic_spot

MALDI = SHARED / "data/maldi"
# Each is a shift in Da and a scale.
WRONG_AXES = [(shift_da, 1) for shift_da in (0.5, -0.5, 1, -1, 2, -2, 16, -16, 34, -34)]
WRONG_AXES += [(0, scale) for scale in (1.0005, 0.9995, 1.005, 0.995)]


def spots_read(files: list[Path]) -> int:
    """Of these real spectra, resampled as the spots of one plate with a cubic calibration."""
    n_read = 0
    with tempfile.TemporaryDirectory() as folder:
        spots = [Path(folder, f"plate/0_{'ABC'[i // 24]}{i % 24 + 1}/1/1SRef") for i in range(len(files))]
        for fid, true_mz in [
            cubic_spot(spot, read_spectrum(file)) for spot, file in zip(spots, files, strict=True)
        ]:
            with contextlib.suppress(UserError):
                n_read += bool(np.abs(read_spectrum(fid).mz / true_mz - 1).max() < 1e-6)
    return n_read


if __name__ == "__main__":
    for kind in ("linear", "hpc"):
        folder = MALDI / f"formats/bruker-{kind}"
        raw, export = read_spectrum(folder / "flex"), read_spectrum(folder / "vendor-export.mzXML")
        error_ppm = 1e6 * np.abs(raw.mz[raw.intensity > 0] / export.mz[export.intensity > 0] - 1)
        show(f"{kind}: largest error of {len(error_ppm)} points, ppm", float(error_ppm.max()), at_most=1)
    spectra = [read_spectrum(file) for name in ("parchment", "bone") for file in (MALDI / name).iterdir()]
    show(
        f"right axes accepted, of {len(spectra)}", sum(collagen_bears_out(s.mz, s.intensity) for s in spectra)
    )
    wrong = [
        collagen_bears_out(s.mz * scale + shift_da, s.intensity)
        for s in spectra
        for shift_da, scale in WRONG_AXES
    ]
    show(f"wrong axes accepted, of {len(wrong)}", sum(wrong), at_most=0)
    files = [file for name in ("parchment", "bone", "empty") for file in sorted((MALDI / name).iterdir())]
    show(
        f"spots of one cubic calibration read to 1 ppm, of {len(files)}",
        spots_read(files),
        at_least=len(files),
    )

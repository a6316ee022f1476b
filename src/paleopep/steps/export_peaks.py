"""Write each spectrum's clear peaks, recalibrated, as a two-column file that other programs read."""

import re
import shutil
from collections import Counter

from paleopep.formats.common.storage import write_text
from paleopep.formats.stored.spectra import unpack_peaks
from paleopep.maldi.preprocess.quality import clear_peaks
from paleopep.maldi.species.calibration import corrected_mz
from paleopep.steps.batches import read_spectra
from paleopep.steps.job import Job


def run(job: Job) -> None:
    folder = job.output("folder")
    scratch = folder.with_name(".partial-" + folder.name)
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    used: Counter[str] = Counter()
    for row in read_spectra(job, ["peaks", "kind"]):
        if row["reason"]:
            continue
        name = re.sub(r"[^\w .%+-]", "_", row["file"])[-200:]
        used[name.lower()] += 1
        if used[name.lower()] > 1:
            name += f"~{used[name.lower()]}"
        peaks = clear_peaks(unpack_peaks(row["peaks"]), row["kind"] == "profile")
        pairs = zip(corrected_mz(peaks.mz, row["calibration"]), peaks.intensity, strict=True)
        lines = "".join(f"{mz:.4f},{height:.6g}\n" for mz, height in pairs)
        write_text(scratch / f"{name}.csv", "mz,intensity\n" + lines)
    shutil.rmtree(folder, ignore_errors=True)
    scratch.replace(folder)

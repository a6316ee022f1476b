"""Write each spectrum's clear peaks, recalibrated, as a two-column file that other programs read."""

import re
import shutil
from collections import Counter
from pathlib import Path

from paleopep.formats.common.storage import write_text
from paleopep.formats.stored.spectra import unpack_peaks
from paleopep.maldi.preprocess.quality import clear_peaks
from paleopep.maldi.species.calibration import corrected_mz
from paleopep.steps.runtime.batches import read_spectra
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def _write_lists(job: Job, scratch: Path) -> None:
    used: Counter[str] = Counter()
    for row in read_spectra(job, ["peaks", "kind"], calibrated=True):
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


def run(job: Job) -> None:
    with job.scratch() as name:
        (scratch := Path(name, "peak_lists")).mkdir()
        _write_lists(job, scratch)
        job.output("folder").parent.mkdir(exist_ok=True)
        shutil.move(scratch, job.output("folder"))


if __name__ == "__main__":
    run_script(run)

"""The demo: a simulated study of both branches, written once into the results folder."""

import os
import shutil
from pathlib import Path

from paleopep.errors import UserError
from paleopep.planning.config import Config, check_layer, read_config

_N_SAMPLES = 24
_BRANCHES = {
    "maldi": {
        "spectra": "spectra",
        "samples": "samples.tsv",
        "compare": ["taxon", ["century", "origin"]],
        "taxa": "parchment",
    },
    "lcms": {
        "fasta": "proteins.fasta",
        "runs": "runs.tsv",
        "searches": "searches.tsv",
        "deamidation": {"contaminants": ["CON_SIM4"]},
    },
}


def is_simulated(folder: Path) -> bool:
    return (folder / "config.yaml").is_file()


def demo_config(folder: Path) -> Config:
    """The demo's settings, whether or not it has been simulated yet."""
    if is_simulated(folder):
        return read_config(folder / "config.yaml")
    return check_layer({"title": "A simulated study", "simulated": True, **_BRANCHES}, folder, "the demo")


def simulate_demo(folder: Path, scratch: Path) -> None:
    from paleopep.simulate.lcms_study import write_lcms_study
    from paleopep.simulate.study_files import write_config, write_maldi_study

    if os.path.lexists(folder):
        raise UserError(
            f"The demo would be written to {folder}, which exists; choose another results folder."
        )
    write_maldi_study(scratch, n_samples=_N_SAMPLES)
    write_lcms_study(scratch, seed=1)
    write_config(scratch, _BRANCHES)
    shutil.move(scratch, folder)

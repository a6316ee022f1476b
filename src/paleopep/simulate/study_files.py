"""Writing a simulated study as the files that a lab would have, with the truth beside them."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import yaml

from paleopep.errors import UserError
from paleopep.formats.common.storage import atomic, write_text, write_tsv
from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.simulate.maldi_study import PARCHMENT_ANIMALS, acquire, draw_samples
from paleopep.simulate.spectra import Instrument, mass_axis


@cache
def _axis_text(instrument: Instrument) -> pa.Array:
    return pa.array(mass_axis(instrument).round(12)).cast(pa.string())


def _scientific_names(taxa: Sequence[str]) -> list[str]:
    taxonomy = shipped_library().taxonomy
    found = {name: taxonomy.find(name) for name in taxa}
    for name, taxon in found.items():
        if not taxon:
            raise UserError(f"'{name}' is not among the known taxa; `paleopep markers` lists them.")
    return [str(taxon) for taxon in found.values()]


def write_maldi_study(
    folder: Path,
    n_samples: int = 12,
    n_replicates: int = 3,
    taxa: Sequence[str] = PARCHMENT_ANIMALS,
    seed: int = 1,
    instrument: Instrument | None = None,
) -> dict[str, Any]:
    """Write spectra/, samples.tsv and truth.tsv, and return the `maldi` settings that analyse them."""
    instrument = instrument or Instrument()
    samples = draw_samples(n_samples, _scientific_names(taxa), seed)
    by_name = {sample.name: sample for sample in samples}
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    rows = []
    for spot in acquire(samples, n_replicates, shipped_library(), instrument, seed):
        file = f"plate{spot.plate}_0_{spot.well}.txt"
        table = pa.table(
            {"mz": _axis_text(instrument), "intensity": spot.spectrum.intensity.astype(np.int32)}
        )
        with atomic(folder / "spectra" / file) as scratch:
            pyarrow.csv.write_csv(table, scratch, options)
        rows.append(
            (file, spot.sample, spot.replicate, by_name[spot.sample].century, by_name[spot.sample].origin)
        )
    write_tsv(
        folder / "samples.tsv",
        pd.DataFrame(rows, columns=["file", "sample", "replicate", "century", "origin"]),
    )
    truth = [(s.name, s.taxon, s.intact if s.taxon else None, s.strength) for s in samples]
    write_tsv(
        folder / "truth.tsv", pd.DataFrame(truth, columns=["sample", "taxon", "intact_glutamine", "strength"])
    )
    return {"spectra": "spectra", "samples": "samples.tsv", "compare": ["taxon", ["century", "origin"]]}


def write_config(folder: Path, branches: dict[str, Any]) -> None:
    """Written last, so that a folder with a config holds a whole study."""
    settings = {"title": "A simulated study", "simulated": True, **branches}
    write_text(folder / "config.yaml", yaml.safe_dump(settings, sort_keys=False))

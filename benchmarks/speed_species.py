"""The CPU time of species calls on real spectra, and of summarising them for a study of 11,000."""

import tempfile
from pathlib import Path

import pyarrow as pa
from measuring import SHARED, cpu_seconds, show

from paleopep.formats.common.storage import write_json, write_parquet
from paleopep.formats.markers.panels import choose_taxa
from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.formats.spectra import read_spectrum
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.planning.files import file_state
from paleopep.steps.maldi import call_species, summarise_species
from paleopep.steps.maldi.samples import Replicate, Sample
from paleopep.steps.runtime.job import Job, JobSpec

MALDI = SHARED / "data/maldi"
N_SPECTRA = 11_000
SPOTS = [f"{row}{column}" for row in "ABCDEFGHIJKLMNOP" for column in range(1, 25)]


def sample_of(paths: list[Path]) -> Sample:
    replicates = [Replicate(path.name, "", "", "", preprocess(read_spectrum(path))) for path in paths]
    return Sample("", "sample", replicates, {})


def time_calls(what: str, taxa: str, samples: list[Sample]) -> None:
    prepared = call_species.prepare(choose_taxa([taxa], []))
    seconds = cpu_seconds(lambda: [call_species.sample_row(*prepared, sample) for sample in samples], 5)
    n_spectra = sum(len(sample.replicates) for sample in samples)
    show(f"{what}, among {taxa}: ms a spectrum", 1e3 * seconds / n_spectra, at_most=8)


def time_summary(sample: Sample) -> None:
    row, size = call_species.sample_row(*call_species.prepare(choose_taxa(["parchment"], [])), sample), 3
    rows = []
    for first in range(0, N_SPECTRA, size):
        spots = [
            spot | {"file": f"{n}.txt", "plate": str(n // len(SPOTS)), "spot": SPOTS[n % len(SPOTS)]}
            for n, spot in enumerate(row["spectra"], first)
        ]
        rows.append(row | {"sample": str(first), "role": "sample", "spectra": spots, "evidence": b""})
    schema = pa.schema({"sample": pa.string(), "role": pa.string(), **call_species.FIELDS})
    with tempfile.TemporaryDirectory() as folder:
        batch, index = Path(folder, "batch"), Path(folder, "index")
        write_parquet(batch, pa.Table.from_pylist(rows, schema))
        items, states = {"batch": {"species": str(batch)}}, {str(batch): file_state(batch)}
        write_json(index, {"items": items, "states": states})
        names = ("samples", "spectra", "markers", "marker_table", "counts", "scores", "findings")
        outputs = {name: [f"{folder}/{name}"] for name in names}
        job = Job(JobSpec("maldi.summarise_species", {"batches": [str(index)]}, outputs))
        seconds = cpu_seconds(
            lambda: summarise_species.run(job, asked=["parchment"], overrides={}, metadata={})
        )
    show(f"Summarising {N_SPECTRA:,} spectra in triplicates: seconds", seconds, at_most=1.5)


if __name__ == "__main__":
    spots = sorted((MALDI / "parchment").iterdir())
    calf = sample_of(spots)
    show("Loading the library: seconds", cpu_seconds(shipped_library.__wrapped__, 1))
    choice = choose_taxa(["vertebrates"], [])
    seconds = cpu_seconds(lambda: call_species.sample_row(*call_species.prepare(choice), calf), 1)
    show("The first sample of a batch, which builds the mammals' model: seconds", seconds)
    for panel in ("vertebrates", "parchment"):
        time_calls("Parchment triplicates", panel, [calf] * 10)
    time_calls(
        "Single bone spots", "vertebrates", [sample_of([path]) for path in sorted((MALDI / "bone").iterdir())]
    )
    time_summary(calf)

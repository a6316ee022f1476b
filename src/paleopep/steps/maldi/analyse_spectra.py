"""Take a batch's samples from their files to their peaks, their species and their peptide fits.

One job does all three, so that a spectrum is read once and never stored. Each stage has its own file of rows,
and computes only those whose input, settings or code are new.
"""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any, TypedDict

import pyarrow as pa

from paleopep.formats.common.storage import write_json
from paleopep.formats.markers.panels import load_choice
from paleopep.formats.stored.spectra import (
    PEAKS_FIELDS,
    SPECTRUM_FIELDS,
    pack_spectrum,
    unpack_processed,
    unpack_spectrum,
)
from paleopep.maldi.preprocess.preprocess import Preprocessing
from paleopep.maldi.spectrum import Spectrum
from paleopep.planning.files import file_state
from paleopep.planning.keys import short_hash
from paleopep.steps.maldi import call_species, expected_peptides, fit_peptides, preprocess_spectra
from paleopep.steps.maldi.converted import Source, UnreadableError, read_source
from paleopep.steps.maldi.samples import Replicate, Sample
from paleopep.steps.runtime.job import Job, changed_error
from paleopep.steps.runtime.reuse import Cells, RowStore, cells_of, row_store
from paleopep.steps.runtime.script import run_script

_PLACE = ("file", "replicate", "plate", "spot")
_PEAKS_COLUMNS = [name for name, _ in PEAKS_FIELDS]
_NAMED = [("sample", pa.string()), ("role", pa.string())]
_FIELDS = {
    "spectra": SPECTRUM_FIELDS,
    "peaks": [("content", pa.string()), *preprocess_spectra.FIELDS],
    "species": [*_NAMED, *call_species.FIELDS.items()],
    "fits": [*_NAMED, *fit_peptides.FIELDS],
    "expected": expected_peptides.FIELDS,
}
_WORDS = {
    "spectra": "keep_spectra (files)",
    "peaks": "preprocess_spectra (spectra)",
    "species": "call_species (samples)",
    "fits": "fit_peptides (samples)",
    "expected": "expected peptides of taxa",
}
_PROGRESS_SECONDS = 15
logger = logging.getLogger(__name__)


class PlannedSample(TypedDict):
    """Each of `spectra` has its place in the study, a hash of its `content`, and its `source`."""

    sample: str
    role: str
    spectra: list[dict[str, Any]]


class _Batch:
    """Takes one sample at a time through the stages."""

    def __init__(
        self, job: Job, stores: dict[str, RowStore], preprocessing: Cells, fitting: fit_peptides.Fitting
    ) -> None:
        self._job, self._stores, self._preprocessing = job, stores, Preprocessing(**preprocessing)
        choice = cache(lambda: load_choice({"path": job.input("taxa")}))
        self._caller = cache(lambda: call_species.prepare(choice()))
        self._fit = fit_peptides.row_maker(fitting, cache(lambda: choice().library))
        self._expected = lambda name: expected_peptides.taxon_row(choice().library, name)
        self._listed: set[str] = set()
        taxa = list(job.hashes_of(job.inputs("taxa")).values())
        self._keys = {
            "spectra": job.code("maldi.converted"),
            "peaks": short_hash(
                [job.code("maldi.preprocess_spectra"), job.code("maldi.converted"), preprocessing]
            ),
            "species": short_hash([job.code("maldi.call_species"), taxa]),
            "fits": short_hash([job.code("maldi.fit_peptides"), taxa, fitting]),
            "expected": short_hash([job.code("maldi.expected_peptides"), taxa]),
        }
        self._own_code = file_state(Path(__file__))["sha256"]
        self._spectra: dict[str, Spectrum] = {}
        self.n_read = 0

    def _row(self, stage: str, made_from: Any, compute: Callable[[], Cells]) -> pa.Table:
        return self._stores[stage].row(short_hash([self._own_code, self._keys[stage], made_from]), compute)

    def _read(self, source: Source) -> Spectrum:
        self.n_read += 1
        return read_source(self._job, source)

    def _copy(self, entry: Cells) -> pa.Table:
        return self._row("spectra", entry["content"], lambda: pack_spectrum(self._read(entry["source"])))

    def _spectrum(self, entry: Cells) -> Spectrum:
        if entry["content"] not in self._spectra:
            is_kept = "spectra" in self._stores
            spectrum = (
                unpack_spectrum(cells_of(self._copy(entry))) if is_kept else self._read(entry["source"])
            )
            self._spectra[entry["content"]] = spectrum
        return self._spectra[entry["content"]]

    def _peaks(self, entry: Cells) -> Cells:
        row = {"content": entry["content"]}
        try:
            return row | preprocess_spectra.peaks_row(self._spectrum(entry), self._preprocessing)
        except UnreadableError as error:
            if error.is_passing:
                self._job.try_again_next_run()
                row["key"] = "never reused"
            return row | {"reason": error.reason}

    def add(self, planned: PlannedSample) -> None:
        self._spectra.clear()
        entries, named = planned["spectra"], {"sample": planned["sample"], "role": planned["role"]}
        rows = [self._row("peaks", entry["content"], partial(self._peaks, entry)) for entry in entries]
        readable = [(e, row) for e, row in zip(entries, rows, strict=True) if not row["reason"][0].as_py()]
        for entry, _ in readable if "spectra" in self._stores else ():
            if entry["content"] not in self._spectra:
                self._copy(entry)

        peaks = cache(lambda: [cells_of(row, _PEAKS_COLUMNS) for _, row in readable])

        def sample(earlier: Cells, with_profiles: bool) -> Sample:
            replicates = [
                Replicate(
                    **{name: e[name] for name in _PLACE},
                    processed=unpack_processed(row, self._spectrum(e) if with_profiles else None),
                )
                for (e, _), row in zip(readable, peaks(), strict=True)
            ]
            return Sample(named["sample"], named["role"], replicates, earlier)

        made_from = [named, [[*(e[name] for name in _PLACE), row["key"][0].as_py()] for e, row in readable]]
        called = self._row(
            "species", made_from, lambda: call_species.sample_row(*self._caller(), sample({}, True)) | named
        )
        earlier = cells_of(called, fit_peptides.FROM_SPECIES)
        self._row("fits", [made_from, repr(earlier)], lambda: self._fit(sample(earlier, False)) | named)
        names = expected_peptides.names_in(cells_of(called, expected_peptides.FROM_SPECIES))
        for name in sorted(names - self._listed):
            self._row("expected", name, partial(self._expected, name))
        self._listed |= names


def run(
    job: Job,
    *,
    samples: list[PlannedSample],
    keep_spectra: bool,
    preprocessing: dict[str, Any],
    fitting: fit_peptides.Fitting,
) -> None:
    name, folder = job.output("index").stem, job.output("index").parent.as_posix()
    files = {
        stage: f"{folder}/{stage}/{name}.parquet" for stage in _FIELDS if keep_spectra or stage != "spectra"
    }
    with ExitStack() as stack:
        stores = {
            stage: stack.enter_context(row_store(job, Path(file), _FIELDS[stage], _WORDS[stage]))
            for stage, file in reversed(files.items())
        }
        batch, last_report = _Batch(job, stores, preprocessing, fitting), time.monotonic()
        # In order of path, so that a file with many spots is opened once.
        for done, sample in enumerate(sorted(samples, key=lambda one: one["spectra"][0]["source"]["path"])):
            try:
                batch.add(sample)
            except UnreadableError as error:
                # It could be read when its peaks were found.
                raise changed_error(Path(sample["spectra"][0]["source"]["path"])) from error
            if time.monotonic() - last_report > _PROGRESS_SECONDS:
                last_report = time.monotonic()
                logger.info("%s: %d of %d samples", name, done + 1, len(samples))
    logger.info("%s: %d spectra were read from their files", name, batch.n_read)
    files["samples"] = f"{folder}/samples/{name}.json"
    placed = [
        {**sample, "spectra": [{key: e[key] for key in (*_PLACE, "content")} for e in sample["spectra"]]}
        for sample in samples
    ]
    write_json(Path(files["samples"]), placed)
    job.add_item(name, files)


if __name__ == "__main__":
    run_script(run)

"""CPU time to convert a real run beside pyteomics, and to search it."""

import tempfile
from functools import partial
from pathlib import Path

from accuracy_search import FASTA, RUNS, best_hits, database, space_of
from measuring import cpu_seconds, show
from psims.controlled_vocabulary.controlled_vocabulary import load_psims, obo_cache
from pyteomics import mgf, mzml

from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.runs.runs import read_run
from paleopep.formats.stored.runs import write_run
from paleopep.lcms.search.fragment_evidence import searchable


def convert(file: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_run(Path(folder, "run.parquet"), read_run(file))


def conversion() -> None:
    # The vocabulary that comes with psims, loaded once and outside the timing.
    obo_cache.use_remote = False
    vocabulary = load_psims()
    peers = {
        "BSA1": lambda file: list(mzml.MzML(str(file), cv=vocabulary, use_index=False)),
        "BLG": lambda file: list(mgf.MGF(str(file))),
    }
    for run, peer in peers.items():
        file = RUNS[run][0]
        ours, theirs = cpu_seconds(partial(convert, file)), cpu_seconds(partial(peer, file))
        show(f"{file.name}, converted, MB per CPU second", file.stat().st_size / 1e6 / ours)
        show(f"{file.name}, times faster than pyteomics reads it", theirs / ours)


def search(strategy: str) -> None:
    scans = searchable(read_run(RUNS["BSA1"][0]))
    entries = database([protein.sequence for protein in read_fasta(FASTA)])
    best_hits(space_of(scans, entries, strategy), scans)


if __name__ == "__main__":
    conversion()
    for name in ("narrow", "refined", "multipass"):
        show(f"BSA1, {name} search with Sage, CPU seconds", cpu_seconds(partial(search, name), repeats=1))

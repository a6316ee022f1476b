"""What is handed from job to job in a search: the target-decoy database, and a run's search space."""

from dataclasses import asdict, astuple, fields
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from paleopep.chem.enzymes import Enzyme
from paleopep.formats.common.storage import read_parquet, write_parquet
from paleopep.lcms.search.decoys import DatabaseEntry
from paleopep.lcms.search.narrowed import Discovery, Narrowed
from paleopep.lcms.search.search_settings import ModificationRule, SearchSettings, Tolerance
from paleopep.lcms.search.search_space import PeptideLibrary, SearchSpace, Shortlisted


def write_entries(path: Path, entries: list[DatabaseEntry]) -> None:
    names = [field.name for field in fields(DatabaseEntry)]
    write_parquet(path, pa.table({name: [getattr(entry, name) for entry in entries] for name in names}))


def read_entries(path: Path) -> list[DatabaseEntry]:
    return [DatabaseEntry(**row) for row in read_parquet(path).to_pylist()]


def read_library(path: Path) -> PeptideLibrary:
    """From the table of the combinatorial collagen database."""
    table = read_parquet(path, ["entry", "peptide", "decoy", "probability"])
    entries, peptides, decoys = (table[name].to_pylist() for name in ("entry", "peptide", "decoy"))
    return PeptideLibrary(entries, peptides, decoys, np.log(table["probability"].to_numpy().astype(float)))


def space_to_json(space: SearchSpace) -> dict[str, Any]:
    return {
        "settings": asdict(space.settings),
        "entries": [astuple(entry) for entry in space.entries],
        "shortlist": space.shortlist and [(one.peptide, one.entries, one.spectra) for one in space.shortlist],
    }


def space_from_json(stored: dict[str, Any]) -> SearchSpace:
    values = stored["settings"]
    records = {
        "enzyme": Enzyme(**values["enzyme"]),
        **{name: Tolerance(**values[name]) for name in ("precursor", "fragment")},
        **{name: tuple(ModificationRule(**rule) for rule in values[name]) for name in ("fixed", "variable")},
    }
    shortlist = stored["shortlist"] and [
        Shortlisted(peptide, tuple(entries), tuple(spectra))
        for peptide, entries, spectra in stored["shortlist"]
    ]
    return SearchSpace(
        SearchSettings(**values | records), [DatabaseEntry(*row) for row in stored["entries"]], shortlist
    )


def narrowed_from_json(stored: dict[str, Any]) -> Narrowed:
    """From what `dataclasses.asdict` made of it."""
    found = (Discovery(**one | {"rule": ModificationRule(**one["rule"])}) for one in stored["discoveries"])
    pairs = None if stored["pairs"] is None else tuple(stored["pairs"])
    precursor = Tolerance(**stored["precursor"])
    return Narrowed(
        stored["resolution"],
        precursor,
        pairs,
        stored["n_from_de_novo"],
        tuple(found),
        tuple(stored["weak_pairs"]),
    )

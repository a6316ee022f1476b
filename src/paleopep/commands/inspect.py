"""Print what is read from an input file, as TSV.

It takes a spectrum or Bruker spot, a folder of spectra, a sheet, a plate map, a marker table, a FASTA file,
a search result, an LC-MS/MS run, a structure, a saved PQI model or a config file.
FILE::B21 is one spot of a file that holds many.
"""

import argparse
import contextlib
import logging
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.common.storage import print_tsv, read_json
from paleopep.formats.common.tables import column_key, read_layouts, read_table
from paleopep.formats.recognising import file_kind
from paleopep.formats.runs.runs import read_run
from paleopep.formats.runs.vendors import conversion_advice
from paleopep.formats.samples.sheets import read_sheet
from paleopep.formats.samples.study import assign_samples, find_spectra
from paleopep.formats.spectra import LABEL_MARK, list_members, read_points

_Listing = tuple[Sequence[str], Iterable[Sequence[Any]]]
_SCAN_COLUMNS = (
    "scan",
    "native_id",
    "ms_level",
    "rt_seconds",
    "precursor_mz",
    "precursor_charge",
    "analyser",
)
_TAXON_COLUMNS = {"taxon", "taxonname", "species", "scientificname", "zoomstaxon"}
_OTHER_SHEETS = ("run", "search", "n_ms2", "peptide", "propensity")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="an input file, or a folder of spectra")


def _points(path: Path, member: str) -> Iterator[tuple[float, float]]:
    points = read_points(path, member)
    return zip(points.mz.tolist(), points.intensity.tolist(), strict=True)


def _many_spectra(path: Path, members: list[str]) -> Iterator[Sequence[Any]]:
    n_failed = 0
    for member in members:
        try:
            yield from ((*point, member.removeprefix(LABEL_MARK)) for point in _points(path, member))
        except UserError as error:
            n_failed += 1
            print(f"paleopep: {error}", file=sys.stderr)
    if n_failed == len(members):
        raise UserError(f"{path} holds no readable spectrum.")


def _spectra(path: Path) -> _Listing:
    members = list_members(path)
    if len(members) > 1:
        return ["mz", "intensity", "spectrum"], _many_spectra(path, members)
    return ["mz", "intensity"], _points(path, members[0])


def _folder(folder: Path) -> _Listing:
    paths = find_spectra(folder.resolve())
    if len(paths) == 1 and paths[0].name.lower() == "fid":
        return _spectra(paths[0])
    if not paths:
        raise UserError(f"{folder} holds no spectra.")
    study = assign_samples(folder.resolve(), {path: list_members(path) for path in paths})
    print(*study.notes, sep="\n", file=sys.stderr)
    columns = ["file", "sample", "replicate", "role", "plate", "spot"]
    return columns, ([getattr(entry, column) for column in columns] for entry in study.spectra)


def _run(path: Path) -> _Listing:
    rows = [[*(getattr(scan, name) for name in _SCAN_COLUMNS), len(scan.mz)] for scan in read_run(path)]
    return [*_SCAN_COLUMNS, "n_points"], rows


def _hits(path: Path) -> _Listing:
    from paleopep.formats.psms.listing import list_hits

    hits = list_hits(path)
    return hits.column_names, (
        list(row.values()) for batch in hits.to_batches(5000) for row in batch.to_pylist()
    )


def _markers(path: Path) -> _Listing:
    from paleopep.formats.markers.marker_tables import read_marker_table
    from paleopep.formats.markers.shipped_markers import shipped_library

    rows = [
        [reference.taxon, site.name, marker.sequence, n_hyp if n_hyp >= 0 else None, mz]
        for reference in read_marker_table(path, shipped_library())[1]
        for site, marker in reference.markers.items()
        for n_hyp, mz in marker.listed or [(-1, None)]
    ]
    return ["taxon", "marker", "sequence", "n_hyp", "mz"], rows


def _samples(path: Path) -> _Listing:
    listed = read_sheet(path)
    is_one_plate = len({item.plate_hints for item in listed}) == 1
    rows = [
        {
            "file": item.file,
            "plate": given.plate or ("" if is_one_plate else item.plate_hints[0]),
            "spot": given.spot,
            "sample": given.sample,
            "replicate": given.replicate,
            "role": given.role,
            **given.metadata,
        }
        for item in listed
        for given in [item.assignment]
    ]
    metadata = listed[0].assignment.metadata
    columns = [column for column in rows[0] if column in metadata or any(row[column] for row in rows)]
    return columns, ([row[column] for column in columns] for row in rows)


def _is_marker_table(path: Path) -> bool:
    """Whether a header names taxa, and no samples or files. Wide tables may repeat a marker's column."""
    for layout in read_layouts(path):
        with contextlib.suppress(UserError):
            for _, cells in islice(layout.lines(), 30):
                keys = set(map(column_key, cells))
                if keys & _TAXON_COLUMNS and len(keys) > 1:
                    return not any(key.startswith(("sample", "file", "run")) for key in keys)
    return False


def _sheet(path: Path) -> _Listing:
    if _is_marker_table(path):
        return _markers(path)
    try:
        known = read_table(path, (), ["sample", "file", *_OTHER_SHEETS])
    except UserError:
        return _samples(path)
    columns = set(known.columns) - set(known.other_columns)
    if columns.isdisjoint(_OTHER_SHEETS):
        return _samples(path)
    table = read_table(path, (), ["sample", "file", "sequence", *_OTHER_SHEETS])
    return table.columns, ([row[column] for column in table.columns] for row in table)


def _settings(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        yield from _settings(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def _proteins(path: Path) -> _Listing:
    return ["accession", "description", "sequence"], [
        (p.accession, p.description, p.sequence) for p in read_fasta(path)
    ]


def _config(path: Path) -> _Listing:
    from paleopep.planning.config import read_config

    return ["setting", "value"], _settings(read_config(path))


def _model(path: Path) -> _Listing:
    from paleopep.formats.stored.pqi_model import read_model

    read_model(path)
    return ["name", "value"], _settings(read_json(path))


def _structure(path: Path) -> _Listing:
    from paleopep.formats.proteins.structures import read_structure

    return ["chain", "sequence"], [(chain.name, chain.sequence) for chain in read_structure(path)]


_BY_SUFFIX = {".yaml": _config, ".yml": _config, ".json": _model, ".pdb": _structure, ".cif": _structure}
_BY_KIND = {
    "run": _run,
    "search": _hits,
    "engine table": _hits,
    "fasta": _proteins,
    "sheet": _sheet,
    "spectrum": _spectra,
}


def _listing(path: Path) -> _Listing:
    file, mark, label = str(path).partition(LABEL_MARK)
    if mark and not path.exists():
        return ["mz", "intensity"], _points(Path(file), mark + label)
    if path.exists() and (advice := conversion_advice(path)):
        raise UserError(advice)
    if path.is_dir():
        return _folder(path)
    return (_BY_SUFFIX.get(path.suffix.lower()) or _BY_KIND[file_kind(path)])(path)


def _in_full(value: Any) -> Any:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) and abs(value) < 1e308 else value


def run(arguments: argparse.Namespace) -> None:
    logging.basicConfig(format="paleopep: warning: %(message)s")
    columns, rows = _listing(arguments.file)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    try:
        print_tsv(sys.stdout, columns, ([*map(_in_full, row)] for row in rows))
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

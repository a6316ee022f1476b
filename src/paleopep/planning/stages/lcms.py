"""The sheets of LC-MS/MS runs and of existing searches."""

from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.fasta import is_fasta
from paleopep.formats.common.tables import TableRow, read_table
from paleopep.formats.common.text import read_head
from paleopep.formats.runs.vendors import conversion_advice
from paleopep.lcms.peptides.decoy_tags import compile_pattern
from paleopep.lcms.psms.run_names import run_name
from paleopep.planning.batching import batch_files
from paleopep.planning.config import Config
from paleopep.planning.context import Context
from paleopep.planning.files import FileIndex
from paleopep.planning.keys import safe_names

_RUN_ALIASES = {
    "run": ["run name"],
    "file": ["raw file", "file name", "path"],
    "n_ms2": ["n_ms2scans", "ms2 scans", "ms2 spectra"],
}
_SEARCH_ALIASES = {"search": ["search name"], "file": ["file name", "path"]}
_ROLES = ("sample", "blank")


def _file(row: TableRow) -> Path:
    """A path in a sheet is relative to the sheet, and may have been typed on Windows."""
    typed = row.text("file")
    for spelling in (typed, typed.replace("\\", "/")):
        path = row.path.parent / Path(spelling).expanduser()
        if path.is_file():
            return path.resolve()
        if path.is_dir():
            raise row.error(conversion_advice(path) or f"'{typed}' is a folder; name one file a row.")
    raise row.error(f"the file '{typed}' does not exist; paths are relative to the sheet's folder.")


def _once(seen: dict[Any, int], key: Any, row: TableRow, what: str) -> None:
    if seen.setdefault(key, row.line) != row.line:
        raise row.error(f"{what} is already in row {seen[key]}.")


def read_runs(sheet: Path, files: FileIndex) -> dict[str, Config]:
    """Runs by their name made safe. With no `run` column, one is named after its file or else its sample."""
    files.track(sheet)
    table = read_table(sheet, (), ("run", "file", "n_ms2", "sample", "fraction", "role"), _RUN_ALIASES)
    if not {"file", "n_ms2"} & set(table.columns) and "run" not in table.columns:
        raise UserError(f"{sheet} needs the columns 'run' and 'file' (or 'n_ms2', with no raw file).")
    if not table.rows:
        raise UserError(f"{sheet} lists no run.")
    paths = {row.line: _file(row) for row in table if row["file"]}
    files.hash_all(paths.values())
    runs, seen = dict[str, Config](), dict[Any, int]()
    for row in table:
        path = paths.get(row.line)
        if "run" in table.columns:
            name = row.text("run")
        else:
            name = run_name(path.name) if path else row.text("sample")
        _once(seen, name, row, f"the run '{name}'")
        if path:
            _once(seen, path, row, f"the file '{row['file']}'")
        n_ms2 = None if row.is_missing("n_ms2") else row.integer("n_ms2")
        if n_ms2 is not None and n_ms2 < 0:
            raise row.error(f"n_ms2 '{row['n_ms2']}' is negative.")
        role = row["role"].lower() or "sample"
        if role not in _ROLES:
            raise row.error(f"role '{row['role']}' should be {' or '.join(_ROLES)}.")
        runs[name] = {
            "run": name,
            "file": files.track(path) if path else None,
            "n_ms2": n_ms2,
            "sample": row["sample"] or name,
            "is_sample_named": bool(row["sample"]),
            "fraction": row["fraction"],
            "role": role,
            "metadata": {column: row[column] for column in table.other_columns},
        }
    return dict(zip(safe_names(sorted(runs)), (runs[name] for name in sorted(runs)), strict=True))


def read_searches(sheet: Path, files: FileIndex) -> dict[str, Config]:
    """Results files by their id, in the sheet's order. One search may have a file for each run."""
    files.track(sheet)
    table = read_table(sheet, ("search", "file"), ("run", "seconds"), _SEARCH_ALIASES)
    if not table.rows:
        raise UserError(f"{sheet} lists no search.")
    paths = [_file(row) for row in table]
    files.hash_all(paths)
    searches, seen = dict[tuple[str, str], Config](), dict[Any, int]()
    for row, path in zip(table, paths, strict=True):
        name, run = row.text("search"), row["run"]
        what = f"the run '{run}'" if run else f"the file '{row['file']}'"
        _once(seen, (name, run or path), row, f"{what} of the search '{name}'")
        seconds = None if row.is_missing("seconds") else row.number("seconds")
        if seconds is not None and seconds < 0:
            raise row.error(f"seconds '{row['seconds']}' is negative.")
        searches[name, run or str(path)] = {
            "search": name,
            "file": files.track(path),
            "label": row["file"],
            "run": run,
            "seconds": seconds,
            "factors": {column: row[column] for column in table.other_columns},
        }
    names = [f"{found['search']}-{found['run'] or run_name(found['label'])}" for found in searches.values()]
    return dict(zip(safe_names(names, list(searches)), searches.values(), strict=True))


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    if "lcms" not in config:
        return None
    settings = config["lcms"]
    if "runs" not in settings and "searches" not in settings:
        raise UserError("The lcms settings name nothing to analyse; set lcms.runs, lcms.searches or both.")
    compile_pattern(settings.get("decoy_pattern"))
    if "fasta" in settings and not is_fasta(read_head(Path(settings["fasta"]))):
        raise UserError(
            f"{settings['fasta']} (lcms.fasta) is not FASTA: it should start with '>' and a name."
        )
    searches = read_searches(Path(settings["searches"]), context.files) if "searches" in settings else {}
    batches = batch_files({name: search["file"] for name, search in searches.items()})
    return {
        "fasta": context.files.track(settings["fasta"]) if "fasta" in settings else None,
        "runs": read_runs(Path(settings["runs"]), context.files) if "runs" in settings else {},
        "searches": searches,
        "batches": batches,
        "batch_of": {name: batch for batch, names in batches.items() for name in names},
    }

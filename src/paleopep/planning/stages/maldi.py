"""Finding the spectra, tying them to samples, and sharing the samples out into batches."""

import os
from collections import Counter, defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.maldi.selection import is_meant_as_spectrum
from paleopep.formats.maldi.source import file_source
from paleopep.formats.samples.study import (
    Study,
    StudySpectrum,
    assign_samples,
    content_files,
    find_spectra,
    list_members,
)
from paleopep.planning.batching import assign_batches
from paleopep.planning.code import installed_code
from paleopep.planning.config import Config, as_list
from paleopep.planning.context import Context
from paleopep.planning.files import FileIndex
from paleopep.planning.keys import short_hash

# Up to this many spectra, the report holds its evidence itself, and so can be sent as one file.
_MAX_EMBEDDED_SPECTRA = 300


def _hashes(paths: list[Path], files: FileIndex) -> dict[Path, dict[str, str | None]]:
    """For each spectrum's path, the hash of each file that it is read from; None if that cannot be read."""
    parts = {path: content_files(path) for path in paths}
    files.hash_all(part for found in parts.values() for part in found)
    return {path: {str(part): files.remembered(part) for part in found} for path, found in parts.items()}


def _content(path: Path, hashes: dict[str, str | None]) -> str:
    """What is read from a file depends on its bytes, and may on the ending of its name."""
    return "".join(sha256 or part for part, sha256 in hashes.items()) + path.suffix.lower()


def _require_one_readable(entries: list[StudySpectrum], folder: Path) -> None:
    from paleopep.formats.spectra import read_spectrum

    reasons = []
    for entry in entries:
        try:
            read_spectrum(entry.path, entry.member)
        except UserError as error:
            reasons.append(str(error))
        else:
            return
    raise UserError(f"{folder} holds no readable spectrum" + (f": {reasons[0]}" if reasons else "."))


def _among(given: list[Path], skipped: list[Path]) -> list[Path]:
    """The spectra among several files and folders. A pattern such as *.txt also catches sheets and notes."""
    found = []
    for path in given:
        if path.is_dir() or path.name.lower() == "fid":
            found += find_spectra(path, skipped)
        elif path not in skipped and is_meant_as_spectrum(path.name, partial(file_source, path)):
            found.append(path)
    return sorted(found, key=str)


def _as_one_sample(study: Study, name: str) -> Study:
    spectra = [
        replace(spectrum, sample=name, replicate=str(number), role="sample")
        for number, spectrum in enumerate(sorted(study.spectra, key=lambda spectrum: spectrum.file), 1)
    ]
    notes = [note for note in study.notes if note.startswith("Ignored")]
    return Study(spectra, {}, [f"All the spectra were taken as replicates of {name}, as asked.", *notes])


def _batches(
    entries: list[StudySpectrum], hashes: dict[Path, dict[str, str | None]], batch_of: dict[str, int]
) -> dict[str, list[Config]]:
    """The samples of each batch, each with its spectra: their place in the study, and the files to read."""
    batches: dict[str, dict[str, Any]] = defaultdict(dict)
    for entry in entries:
        sample = batches[f"batch-{batch_of[entry.sample]:03d}"].setdefault(
            entry.sample, {"sample": entry.sample, "role": entry.role, "spectra": []}
        )
        place = {"file": entry.file, "replicate": entry.replicate, "plate": entry.plate, "spot": entry.spot}
        source = {"path": str(entry.path), "member": entry.member, "sha256": hashes[entry.path]}
        content = short_hash([_content(entry.path, hashes[entry.path]), entry.member])
        sample["spectra"].append({**place, "content": content, "source": source})
    return {batch: list(batches[batch].values()) for batch in sorted(batches)}


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    if "maldi" not in config:
        return None
    settings = config["maldi"]
    if "spectra" not in settings:
        raise UserError("The setting 'maldi.spectra' is missing: give the folder of spectra.")
    given = [Path(path) for path in as_list(settings["spectra"])]
    folder = given[0] if len(given) == 1 else Path(os.path.commonpath(given))
    if "one_sample" in settings and (
        "samples" in settings or "name_pattern" in settings or settings["plate_maps"]
    ):
        raise UserError(
            "--one-sample (maldi.one_sample) cannot be used with a sheet, a plate map or a name pattern."
        )
    sheet = Path(settings["samples"]) if "samples" in settings else None
    plate_maps = [Path(path) for path in as_list(settings["plate_maps"])]
    tables = [
        Path(settings[key]) for key in ("samples", "peptides", "taxa") if isinstance(settings.get(key), str)
    ]
    for path in ([sheet] if sheet else []) + plate_maps:
        context.files.track(path)

    earlier, readers = context.earlier.get("maldi", {}), installed_code().version("formats.samples.study")
    known = earlier.get("members", {}) if earlier.get("readers") == readers else {}

    def is_known(path: Path) -> bool:
        return _content(path, {str(path): context.files.remembered(path)}) in known

    skipped = [context.out, *context.ours, *tables, *plate_maps]
    found = find_spectra(folder, skipped, is_known) if len(given) == 1 else _among(given, skipped)
    paths = list(dict.fromkeys(found))
    # What was not asked for is not worth a word.
    unasked = (
        [other for top in {folder, *(path.parent for path in given)} for other in top.iterdir()]
        if len(given) > 1
        else []
    )
    hashes = _hashes(paths, context.files)
    contents = {path: _content(path, hashes[path]) for path in paths}
    members = {path: known.get(contents[path]) or list_members(path) for path in paths}
    study = assign_samples(
        folder, members, sheet, plate_maps, settings.get("name_pattern"), [*context.ours, *unasked]
    )
    if "one_sample" in settings:
        study = _as_one_sample(study, str(settings["one_sample"]))
    entries = sorted(study.spectra, key=lambda entry: (entry.sample, entry.replicate, entry.file))
    _require_one_readable(entries, folder)
    # A sheet may name files from outside the folder.
    hashes |= _hashes([entry.path for entry in entries if entry.path not in hashes], context.files)

    # Batches are remembered by file, so that a sample that is renamed stays with its peaks.
    homes = earlier.get("batch_of_file", {}) if earlier.get("batch_size") == settings["batch_size"] else {}
    placed = {entry.sample: homes[entry.file] for entry in entries if entry.file in homes}
    batch_of = assign_batches(Counter(entry.sample for entry in entries), placed, settings["batch_size"])
    context.notes["maldi"] = {
        "readers": readers,
        "members": {contents[path]: members[path] for path in paths},
        "batch_size": settings["batch_size"],
        "batch_of_file": {entry.file: batch_of[entry.sample] for entry in entries},
    }
    metadata = {name: study.metadata.get(name, {}) for name in sorted(batch_of)}
    return {
        "batches": _batches(entries, hashes, batch_of),
        "n_spectra": len(entries),
        "embeds_evidence": len(entries) <= _MAX_EMBEDDED_SPECTRA,
        "notes": study.notes,
        "metadata": metadata,
        "metadata_columns": list(dict.fromkeys(name for values in metadata.values() for name in values)),
    }

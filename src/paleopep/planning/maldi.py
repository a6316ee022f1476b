"""Finding the spectra, tying them to samples, and writing what each batch is to work on."""

from collections import Counter, defaultdict
from operator import itemgetter
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.storage import update_json
from paleopep.formats.samples.study import Entry, assign_samples, content_files, find_spectra, list_members
from paleopep.planning.batching import assign_batches
from paleopep.planning.code import digest, module_version
from paleopep.planning.config import Config, as_list
from paleopep.planning.files import FileIndex, recall


def _contents(paths: list[Path], files: FileIndex) -> dict[Path, str]:
    parts = {path: content_files(path) for path in paths}
    files.hash_all(part for found in parts.values() for part in found)
    contents = {}
    for path, found in parts.items():
        try:
            contents[path] = "".join(files.sha256(part) for part in found) or str(path)
        except UserError as error:
            contents[path] = str(error)
    return contents


def _require_one_readable(entries: list[Entry], folder: Path) -> None:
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


def _remove_old_batches(out: Path, batches: list[str]) -> None:
    for pattern in ("work/maldi/*/batch-*", "work/plan/*/batch-*", "report_files/batch-*"):
        for file in out.glob(pattern):
            if file.stem not in batches:
                file.unlink()


def _write_batches(
    entries: list[Entry], contents: dict[Path, str], batch_of: dict[str, int], out: Path
) -> list[str]:
    """For each batch, the files to read, and apart from that the samples that they belong to."""
    manifests: dict[str, dict[str, Any]] = defaultdict(dict)
    sources: dict[str, list[dict[str, str]]] = defaultdict(list)
    for entry in entries:
        batch, content = f"batch-{batch_of[entry.sample]:03d}", digest([contents[entry.path], entry.member])
        sample = manifests[batch].setdefault(
            entry.sample, {"sample": entry.sample, "role": entry.role, "spectra": []}
        )
        place = {"file": entry.file, "replicate": entry.replicate, "plate": entry.plate, "spot": entry.spot}
        sample["spectra"].append({**place, "content": content})
        sources[batch].append({"content": content, "path": str(entry.path), "member": entry.member})
    for batch, samples in manifests.items():
        update_json(out / "work/plan/samples" / f"{batch}.json", list(samples.values()))
        # In order of path, so that a file with many spots is opened once.
        by_path = sorted(sources[batch], key=itemgetter("path", "member"))
        update_json(out / "work/plan/sources" / f"{batch}.json", by_path)
    _remove_old_batches(out, list(manifests))
    return sorted(manifests)


def plan(config: Config, files: FileIndex, planned: Config, out: Path) -> Config | None:
    if "maldi" not in config:
        return None
    settings = config["maldi"]
    if "spectra" not in settings:
        raise UserError("The setting 'maldi.spectra' is missing: give the folder of spectra.")
    folder = Path(settings["spectra"])
    sheet = Path(settings["samples"]) if "samples" in settings else None
    plate_maps = [Path(path) for path in as_list(settings["plate_maps"])]
    tables = [
        Path(settings[key]) for key in ("samples", "peptides", "taxa") if isinstance(settings.get(key), str)
    ]
    for path in ([sheet] if sheet else []) + plate_maps:
        files.track(path)

    state_file = out / "work/plan/maldi-state.json"
    state, readers = recall(state_file), module_version("formats.samples.study")
    known = state.get("members", {}) if state.get("readers") == readers else {}
    paths = find_spectra(folder, [out, *tables, *plate_maps], lambda path: files.remembered(path) in known)
    contents = _contents(paths, files)
    members = {path: known.get(content) or list_members(path) for path, content in contents.items()}
    study = assign_samples(folder, members, sheet, plate_maps, settings.get("name_pattern"))
    entries = sorted(study.spectra, key=lambda entry: (entry.sample, entry.replicate, entry.file))
    _require_one_readable(entries, folder)
    # A sheet may name files from outside the folder.
    contents |= _contents([entry.path for entry in entries if entry.path not in contents], files)

    # Batches are remembered by file, so that a sample that is renamed stays with its converted spectra.
    homes = state.get("batch_of_file", {}) if state.get("batch_size") == settings["batch_size"] else {}
    earlier = {entry.sample: homes[entry.file] for entry in entries if entry.file in homes}
    batch_of = assign_batches(Counter(entry.sample for entry in entries), earlier, settings["batch_size"])
    batches = _write_batches(entries, contents, batch_of, out)
    update_json(
        out / "work/plan/metadata.json", {name: study.metadata.get(name, {}) for name in sorted(batch_of)}
    )
    state = {
        "readers": readers,
        "members": {contents[path]: found for path, found in members.items()},
        "batch_size": settings["batch_size"],
        "batch_of_file": {entry.file: batch_of[entry.sample] for entry in entries},
    }
    update_json(state_file, state)
    columns = list(dict.fromkeys(name for values in study.metadata.values() for name in values))
    return {"batches": batches, "n_spectra": len(entries), "notes": study.notes, "metadata_columns": columns}

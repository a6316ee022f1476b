"""Settling which taxa the calls are made among, and reading the user's own markers and overrides."""

from collections.abc import Collection, Sequence
from dataclasses import asdict
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.markers.sequence_download import source_of, stored_downloads
from paleopep.formats.results.samples import OVERRIDES_FILE
from paleopep.planning.code import installed_code
from paleopep.planning.config import Config, as_list
from paleopep.planning.context import Context
from paleopep.planning.files import FileIndex
from paleopep.planning.keys import short_hash


def _downloads(accessions: Sequence[str], context: Context) -> dict[str, Path]:
    """A dry run uses what a real one has fetched, and fetches the rest into its temporary folder."""
    kept = {accession: context.out / f"work/downloads/{accession}.fasta" for accession in accessions}
    missing = [accession for accession, path in kept.items() if not path.is_file()]
    found = kept | dict(zip(missing, stored_downloads(missing, context.cache / "downloads"), strict=True))
    noted = context.notes.setdefault("downloads", {})
    for accession, path in found.items():
        noted[accession] = FileIndex().sha256(path)
        if accession not in missing and context.earlier.get("downloads", {}).get(accession) not in (
            None,
            noted[accession],
        ):
            raise UserError(
                f"{path} has changed since it was downloaded; delete it, and it is fetched again."
            )
    return found


def _names_and_files(setting: str, value: str | list[str], context: Context) -> tuple[list[str], list[Path]]:
    """The setting's panels and taxa, and its files. Each accession is fetched, and becomes a file."""
    entries: list[str] = []
    for entry in as_list(value):
        is_path = "/" in entry or Path(entry).is_absolute()
        entries += [entry] if is_path else filter(None, map(str.strip, entry.split(",")))
    fetched = _downloads([entry for entry in entries if source_of(entry)], context)
    names, paths = [], []
    for entry in entries:
        if entry in fetched:
            paths.append(fetched[entry])
        elif Path(entry).is_absolute() and Path(entry).is_file():
            paths.append(Path(entry))
        elif Path(entry).suffix[1:].isalpha() or "/" in entry:
            raise UserError(f"Setting '{setting}': there is no file {entry}.")
        else:
            names.append(entry)
    return names, paths


def plan_taxa(setting: str, value: str | list[str], extra: Sequence[Path], context: Context) -> Config:
    """Resolve a setting that lists taxa, unless the last run did so for the same files and code.

    Args:
        setting: Its name, for messages.
        value: Panels, names, accessions and files.
        extra: FASTA files whose taxa are added without restricting the calls.
        context: Where the result is kept.

    Returns:
        `taxa`, the file for `panels.load_choice`, and `asked`, what the user gave in words.
    """
    names, paths = _names_and_files(setting, value, context)
    contents = [[(path.name, context.files.sha256(path)) for path in group] for group in (paths, extra)]
    key = short_hash([names, contents, installed_code().version("formats.markers.panels")])
    name = f"plan/taxa-{key}.json"
    stored, earlier = context.out / "work" / name, context.earlier.get("taxa", {})
    if name not in earlier or FileIndex().current(stored) != earlier[name]:
        from paleopep.formats.markers.panels import choose_taxa, write_choice

        write_choice(stored := context.cache / name, choose_taxa(names, paths, extra))
    context.notes.setdefault("taxa", {})[name] = FileIndex().sha256(stored)
    context.cached.append(stored)
    return {"taxa": str(stored), "asked": [*names, *(path.name for path in [*paths, *extra])]}


def _overrides(named: str | None, samples: Collection[str], taxa: str, context: Context) -> Config:
    """By sample, the overruled calls of the table that the settings name, or else of one in the results."""
    path = Path(named) if named else context.out / OVERRIDES_FILE
    if not named and not path.is_file():
        return {}
    from paleopep.formats.markers.panels import load_choice
    from paleopep.formats.markers.species_overrides import read_species_overrides

    context.files.track(path)
    overrides = read_species_overrides(path, samples, load_choice({"path": taxa}).taxonomy)
    return {sample: asdict(override) for sample, override in overrides.items()}


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    if "maldi" not in planned:
        return None
    extra = [Path(path) for path in as_list(config.get("collagen", {}).get("fasta", []))]
    taxa = plan_taxa("maldi.taxa", config["maldi"]["taxa"], extra, context)
    named, samples = config["maldi"].get("overrides"), planned["maldi"]["metadata"]
    return taxa | {"overrides": _overrides(named, samples, taxa["taxa"], context)}

"""Settling which taxa the calls are made among, and reading the user's own markers once."""

from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.markers.sequence_download import source_of, stored_download
from paleopep.planning.code import installed_code
from paleopep.planning.config import Config, as_list
from paleopep.planning.context import Context
from paleopep.planning.files import FileIndex
from paleopep.planning.keys import short_hash


def _downloads(accession: str, context: Context) -> Path:
    """A dry run uses what a real one has fetched, and fetches the rest into its temporary folder."""
    kept = context.out / "work/downloads"
    return kept if (kept / f"{accession}.fasta").is_file() else context.cache / "downloads"


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    if "maldi" not in planned:
        return None
    asked = as_list(config["maldi"]["taxa"])
    names, paths = [], []
    for entry in asked:
        if source_of(entry):
            paths.append(stored_download(entry, _downloads(entry, context)))
        elif Path(entry).is_absolute() and Path(entry).is_file():
            paths.append(Path(entry))
        elif Path(entry).suffix[1:].isalpha() or "/" in entry:
            raise UserError(f"Setting 'maldi.taxa': there is no file {entry}.")
        else:
            names.append(entry)
    extra = [Path(path) for path in as_list(config.get("collagen", {}).get("fasta", []))]
    contents = [[(path.name, context.files.sha256(path)) for path in group] for group in (paths, extra)]
    name = (
        f"plan/taxa-{short_hash([names, contents, installed_code().version('formats.markers.panels')])}.json"
    )
    stored, earlier = context.out / "work" / name, context.earlier.get("taxa", {})
    if name not in earlier or FileIndex().current(stored) != earlier[name]:
        from paleopep.formats.markers.panels import choose_taxa, write_choice

        write_choice(stored := context.cache / name, choose_taxa(names, paths, extra))
    context.notes["taxa"] = {name: FileIndex().sha256(stored)}
    context.cached.append(stored)
    return {"taxa": str(stored), "asked": [*names, *(path.name for path in [*paths, *extra])]}

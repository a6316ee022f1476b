"""Settling which taxa the calls are made among, and reading the user's own markers once."""

from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.markers.sequence_download import source_of, stored_download
from paleopep.planning.code import digest, module_version
from paleopep.planning.config import Config, as_list
from paleopep.planning.files import FileIndex


def plan(config: Config, files: FileIndex, planned: Config, out: Path) -> Config | None:
    if "maldi" not in planned:
        return None
    asked = as_list(config["maldi"]["taxa"])
    names, paths = [], []
    for entry in asked:
        if source_of(entry):
            paths.append(stored_download(entry, out / "work/downloads"))
        elif Path(entry).is_absolute() and Path(entry).is_file():
            paths.append(Path(entry))
        elif Path(entry).suffix[1:].isalpha() or "/" in entry:
            raise UserError(f"Setting 'maldi.taxa': there is no file {entry}.")
        else:
            names.append(entry)
    extra = [Path(path) for path in as_list(config.get("collagen", {}).get("fasta", []))]
    contents = [[(path.name, files.sha256(path)) for path in group] for group in (paths, extra)]
    stored = f"work/plan/taxa-{digest([names, contents, module_version('formats.markers.panels')])}.json"
    if not (out / stored).is_file():
        from paleopep.formats.markers.panels import choose_taxa, write_choice

        write_choice(out / stored, choose_taxa(names, paths, extra))
        for old in out.glob("work/plan/taxa-*.json"):
            if old != out / stored:
                old.unlink()
    return {"panel": {"path": stored}, "asked": [*names, *(path.name for path in [*paths, *extra])]}

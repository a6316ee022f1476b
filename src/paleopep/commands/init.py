"""Write a commented config and sheets to fill in, drafted from the files that the folder already holds.

Nothing that you have written is overwritten.
"""

import argparse
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.storage import write_text
from paleopep.planning.drafts import Inventory, draft_files, take_inventory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="a new folder, or one that holds your data")


def _next_steps(found: Inventory, folder: Path) -> list[str]:
    if found.is_empty:
        return [f"Put your spectra in {folder / 'spectra'}, or edit config.yaml."]
    steps = [*found.study.notes, "Check the sample names in samples.tsv."] if found.study.spectra else []
    if found.runs:
        steps.append(f"Check runs.tsv, which lists {len(found.runs)} LC-MS/MS file(s).")
    if found.searches:
        steps.append("Check searches.tsv: give one name to the files of one search.")
    if found.runs and not found.searches and len(found.fastas) != 1:
        steps.append("Set lcms.fasta in config.yaml to the protein database to search.")
    return steps


def run(arguments: argparse.Namespace) -> None:
    folder: Path = arguments.folder
    if folder.exists() and not folder.is_dir():
        raise UserError(f"{folder} is a file; give a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    found, blank = take_inventory(folder.resolve()), draft_files(Inventory())
    if found.is_empty:
        (folder / found.spectra).mkdir(exist_ok=True)
    for name, text in draft_files(found).items():
        path = folder / name
        if path.is_symlink() or (path.exists() and path.read_bytes() != blank[name].encode()):
            print(f"Kept {path}, which exists already.")
        else:
            write_text(path, text)
            print(f"Wrote {path}.")
    print(*_next_steps(found, folder), "Then run:", sep="\n")
    print(f'  paleopep run --configfile "{folder / "config.yaml"}" --out "{folder / "results"}"')

"""Write the part of docs/outputs.md that describes each file, from paleopep.formats.results."""

import importlib
from collections.abc import Iterator

from paleopep.formats.common.storage import write_text
from paleopep.formats.results.declaring import Column, ResultFile
from paleopep.locations import ROOT

PAGE = ROOT / "docs/outputs.md"
_MARK = "<!-- The rest is written by `make generated`, from src/paleopep/formats/results. -->\n"
# The modules under each heading.
_HEADINGS = {
    "MALDI-TOF": ("samples", "species", "pqi", "fingerprints"),
    "Runs and our searches": ("runs", "engines"),
    "Search results": ("psms",),
    "Proteins and peptides": ("proteins",),
    "Species from LC-MS/MS": ("lcms_species",),
    "Comparison of searches": ("comparison",),
    "Deamidation from LC-MS/MS": ("lcms_deamidation",),
    "Collagen": ("collagen_database", "collagen_sequences"),
}


def _files(modules: tuple[str, ...]) -> list[ResultFile]:
    return [
        file for name in modules for file in importlib.import_module(f"paleopep.formats.results.{name}").FILES
    ]


def declared_files() -> list[ResultFile]:
    return [file for modules in _HEADINGS.values() for file in _files(modules)]


def _rows(columns: tuple[Column, ...]) -> Iterator[str]:
    groups: list[list[Column]] = []
    for column in columns:
        groups.append([column]) if column.meaning or not groups else groups[-1].append(column)
    for group in groups:
        names, kinds = (
            ", ".join(f"`{c.name}`" for c in group),
            ", ".join(dict.fromkeys(c.kind for c in group)),
        )
        yield "| " + " | ".join([names, kinds, group[0].meaning.replace("|", "\\|")]) + " |"


def _section(file: ResultFile) -> list[str]:
    table = ["", "| Column | Type | Meaning |", "|---|---|---|", *_rows(file.columns)] if file.columns else []
    return ["", "### " + " and ".join(f"`{path}`" for path in file.paths), "", file.about, *table]


def output_reference() -> str:
    lines = []
    for heading, modules in _HEADINGS.items():
        lines += ["", f"## {heading}", *(line for file in _files(modules) for line in _section(file))]
    return PAGE.read_text(encoding="utf-8").partition(_MARK)[0] + _MARK + "\n".join(lines) + "\n"


if __name__ == "__main__":
    write_text(PAGE, output_reference())

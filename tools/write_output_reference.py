"""Write the part of docs/outputs.md that describes each file, from paleopep.formats.results."""

from collections.abc import Iterator

from paleopep.formats.common.storage import write_text
from paleopep.formats.results.declaring import Column, ResultFile
from paleopep.formats.results.subjects import FILES_BY_SUBJECT
from paleopep.locations import ROOT

PAGE = ROOT / "docs/outputs.md"
_MARK = "<!-- The rest is written by `make generated`, from src/paleopep/formats/results. -->\n"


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
    for heading, files in FILES_BY_SUBJECT.items():
        lines += ["", f"## {heading}", *(line for file in files for line in _section(file))]
    return PAGE.read_text(encoding="utf-8").partition(_MARK)[0] + _MARK + "\n".join(lines) + "\n"


if __name__ == "__main__":
    write_text(PAGE, output_reference())

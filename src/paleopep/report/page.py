"""Putting the sections together into one page that needs no network."""

import importlib
import json
from collections.abc import Mapping, Sequence
from importlib.metadata import distribution
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import jinja2

from paleopep import __version__
from paleopep.formats.markers.resource_tables import resource_rows
from paleopep.formats.stored.findings import read_findings
from paleopep.locations import RESOURCES
from paleopep.report.blocks import COLOURS, PAGES, Section, facts, heading, table, text, to_json
from paleopep.report.references import references

_ASSETS = Path(__file__).parent / "assets"


def draw_findings(drawn_by: Sequence[str], files: Sequence[Path]) -> list[Section]:
    """The sections, in the order of their pages.

    For each file of findings, `drawn_by` names the module of this package whose `sections` draws it.
    Consecutive files for one module are drawn together.
    """
    sections: list[Section] = []
    for module, own in groupby(zip(drawn_by, files, strict=True), key=itemgetter(0)):
        found = {name: value for _, file in own for name, value in read_findings(file).items()}
        sections += importlib.import_module(f"paleopep.report.{module}").sections(**found)
    return sorted(sections, key=lambda section: PAGES.index(section.page))


def summary_lines(sections: Sequence[Section]) -> list[str]:
    return [line for section in sections for line in section.summary]


def _settings_rows(settings: Mapping[str, Any], prefix: str = "") -> list[list[str]]:
    rows = []
    for name, value in settings.items():
        if isinstance(value, dict):
            rows += _settings_rows(value, f"{prefix}{name}.")
        else:
            rows.append(
                [prefix + name, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)]
            )
    return rows


def _methods(sections: Sequence[Section], provenance: Mapping[str, Any]) -> list[dict[str, Any]]:
    opening = f"Data were analysed with paleopep {__version__}, a Snakemake workflow."
    blocks = [text(opening), *(text(section.methods) for section in sections if section.methods)]
    if cited := references(" ".join(section.methods for section in sections)):
        blocks += [heading("References"), *map(text, cited)]
    settings = [
        text("The file provenance.json holds the same, with a hash of every input file."),
        table(
            ["Setting", "Value"],
            _settings_rows(provenance.get("settings", {})),
            "Every setting, defaults included.",
        ),
        heading("Software"),
        facts(provenance.get("versions", {})),
    ]
    return [{"title": "Methods, for a paper", "blocks": blocks}, {"title": "Settings", "blocks": settings}]


def _in_short(title: str, sections: Sequence[Section]) -> list[dict[str, Any]]:
    lines = summary_lines(sections)
    picture = [block for section in sections for block in section.picture]
    lead = {"type": "lead", "items": lines, "picture": picture}
    return [{"title": title, "blocks": [lead]}] if lines else []


def _latin_names(sections: Sequence[Section]) -> list[str]:
    """Genera and species are set in italics, and the names of higher ranks are not."""
    rows = resource_rows(RESOURCES / "taxonomy.tsv")
    shipped = (name for name, _, rank, *_ in rows if rank in ("genus", "species", "subspecies"))
    return sorted({*shipped, *(name for section in sections for name in section.latin_names)})


def _pages(sections: Sequence[Section], provenance: Mapping[str, Any]) -> list[dict[str, Any]]:
    """With both branches, the table of MALDI samples comes before the summary of the other."""
    maldi = [section for section in sections if PAGES.index(section.page) < PAGES.index("Proteins")]
    # LC-MS/MS alone can also fill the page "Species".
    maldi = maldi if any(section.page == "Summary" for section in maldi) else []
    by_page = {"Summary": _in_short("In short", maldi or sections)}
    for section in sections:
        if section.blocks:
            by_page.setdefault(section.page, []).append({"title": section.title, "blocks": section.blocks})
    by_page["Summary"] += _in_short(
        "Sequences and LC-MS/MS, in short", sections[len(maldi) :] if maldi else []
    )
    by_page["Methods"] = _methods(sections, provenance)
    return [{"name": name, "sections": parts} for name, parts in by_page.items() if parts]


def render_page(
    sections: Sequence[Section], provenance: Mapping[str, Any], evidence: Sequence[str] = ()
) -> str:
    """The whole page. `evidence` holds the scripts of the batches that it carries within itself."""
    plotly = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
    own = [_ASSETS / name for name in ("blocks.js", "tables.js", "figures.js")]
    files = [plotly, *own, *sorted(_ASSETS.glob("widgets/*.js")), _ASSETS / "report.js"]
    *libraries, start = (file.read_text(encoding="utf-8") for file in files)
    content = to_json(
        {
            "pages": _pages(sections, provenance),
            "colours": COLOURS,
            "latinNames": _latin_names(sections),
            "version": __version__,
        }
    )
    settings = provenance.get("settings", {})
    template = jinja2.Environment(autoescape=True).from_string(
        (_ASSETS / "page.html").read_text(encoding="utf-8")
    )
    return template.render(
        title=settings.get("title", "paleopep report"),
        simulated=settings.get("simulated", False),
        style=(_ASSETS / "report.css").read_text(encoding="utf-8"),
        content=content.replace("<", "\\u003c"),
        scripts=[*libraries, *evidence, start],
    )

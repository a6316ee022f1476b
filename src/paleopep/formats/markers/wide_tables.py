"""Marker tables with one row an animal and one column a marker, as SpecieScan and many papers have them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from paleopep.collagen.library import Library
from paleopep.collagen.markers import Reference, Site, parse_site
from paleopep.collagen.published import Correction, MassTable, check_masses
from paleopep.collagen.taxonomy import Taxonomy
from paleopep.errors import UserError
from paleopep.formats.common.numbers import number_or_nan
from paleopep.formats.common.tables import CellLayout, column_key, read_layouts
from paleopep.formats.markers.taxon_names import all_vertebrates, look_up, nearest_name, with_animal

_ANIMAL_COLUMNS = ("species", "taxon", "taxonname", "scientificname")
_CLADE_COLUMNS = ("class", "order", "family", "subfamily")
_HEADER_WITHIN_ROWS = 30
# No marker is lighter than 500 or heavier than 9,999, so a mark after a lone digit separates thousands.
_MASS = re.compile(r"(?<![\d.,])(\d[.,'’\s]?\d{3}|[5-9]\d\d)(?:[.,](\d+))?(?!\d)")


@dataclass(frozen=True)
class WideHeader:
    """Where a wide table starts, and which of its columns hold the animal, its clades and each marker."""

    layout: CellLayout
    line: int
    animal: int
    clades: list[int]
    sites: dict[int, Site]


def _heading_site(heading: str) -> Site:
    """SpecieScan writes COLa1_2 for COL1A2, and adds `_16` or `.1` for a second form of the peptide."""
    heading = re.sub(r"^COLa1_(\d)", r"COL1A\1", heading, flags=re.IGNORECASE)
    return parse_site(re.sub(r"(?<=\d)(\.\d|_16|\s*\(?\+\s*16\)?)$", "", heading))


def find_wide_header(layouts: Sequence[CellLayout]) -> WideHeader | None:
    """The first row that names a column of animals and two or more markers, if there is one."""
    for layout in layouts:
        try:
            lines = list(islice(layout.lines(), _HEADER_WITHIN_ROWS))
        except UserError:
            continue
        for number, cells in lines:
            keys = [column_key(cell) for cell in cells]
            animals = [keys.index(name) for name in _ANIMAL_COLUMNS if name in keys]
            sites = {column: site for column, cell in enumerate(cells) if (site := _heading_site(cell)).start}
            if animals and len(sites) > 1 and not {"mz", "mass", "sequence"} & set(keys):
                clades = [keys.index(name) for name in _CLADE_COLUMNS if name in keys]
                return WideHeader(layout, number, animals[0], clades, sites)
    return None


def _cell_masses(cell: str, place: str) -> list[float]:
    """The masses in a cell such as `1105.6`, `1459 /1492` or `2754*`. A cell with no digit has none."""
    if 500 <= (number := number_or_nan(cell)) < 10_000:
        return [number]
    if re.search(r"\d", _MASS.sub("", cell)):
        raise UserError(f"{place}: '{cell}' is not a mass between 500 and 9999.")
    return [float(f"{re.sub(r'[^0-9]', '', whole)}.{decimals}") for whole, decimals in _MASS.findall(cell)]


def _animal(typed: str, lineage: Sequence[str], taxonomy: Taxonomy) -> tuple[Taxonomy, str]:
    """A misspelt species is taken for the one in its genus that is spelt nearly so, and a bare genus for
    an unnamed species of it."""
    taxonomy, name = look_up(typed, taxonomy)
    if name:
        return with_animal(f"{name} sp.", taxonomy) if taxonomy[name].rank == "genus" else (taxonomy, name)
    genus = f"{typed.split()[0]} "
    species = (name for name in all_vertebrates().taxa if name.startswith(genus))
    meant = None if typed.endswith(" sp.") else nearest_name(typed, species)
    return with_animal(meant or typed, taxonomy, lineage=lineage)


def read_mass_table(
    header: WideHeader, taxonomy: Taxonomy, notes: list[Correction]
) -> tuple[Taxonomy, MassTable]:
    """The masses as printed, and the tree with their animals. Changes of name are added to `notes`."""
    path, rows = header.layout.path, []
    width = max(header.animal, *header.clades, *header.sites) + 1
    for number, cells in header.layout.lines():
        cells = cells + [""] * (width - len(cells))
        if (
            number <= header.line
            or column_key(cells[header.animal]) in _ANIMAL_COLUMNS
            or cells[0][:2] == "# "
        ):
            continue
        masses = [_cell_masses(cells[column], f"{path}, row {number}") for column in header.sites]
        lineage = [cells[column] for column in header.clades]
        # A second row for one animal is numbered, as `Lepus sp._2`.
        typed = " ".join(
            re.sub(r"(?<=[a-z.])_\d$|(?<=sp\.)\d$", "", cells[header.animal]).replace("_", " ").split()
        )
        if not any(masses):
            continue
        if not typed:
            notes.append(
                Correction(" ".join(lineage), path.name, "", "", "dropped", "the row names no animal")
            )
            continue
        taxonomy, name = _animal(typed, lineage, taxonomy)
        if name != typed:
            notes.append(Correction(name, path.name, "", "", "renamed", f"the table calls it {typed}"))
        rows.append((name, masses))
    return taxonomy, MassTable(path.name, list(header.sites.values()), rows)


def read_wide_tables(
    headers: Sequence[WideHeader], library: Library, source: str
) -> tuple[Taxonomy, list[Reference], list[Correction]]:
    """The tables' taxa with the masses that pass `check_masses`, the tree with them, and what was changed."""
    taxonomy, tables, notes = library.taxonomy, [], list[Correction]()
    for header in headers:
        taxonomy, table = read_mass_table(header, taxonomy, notes)
        tables.append(table)
    references, corrections = check_masses(tables, library.with_references(taxonomy, []), source)
    return taxonomy, references, sorted({*notes, *corrections})


def wide_header(path: Path) -> WideHeader:
    """The header of a file that must be a wide table."""
    if header := find_wide_header(read_layouts(path)):
        return header
    raise UserError(
        f"{path} is not a wide marker table. That has a column 'Species', and a column for each marker, "
        "named like COL1a2_978_990 or A."
    )

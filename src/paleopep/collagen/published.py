"""Checking published marker masses against the sequences of relatives.

Tables of masses are typed and copied from paper to paper. Some headings are wrong, some rows are shifted,
and some numbers are slips. Each mass is first put at the site where relatives have it. Then the masses that
a taxon has at one site are judged together.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from paleopep.chem.masses import DEAMIDATION, HYDROXYLATION
from paleopep.collagen.helix import TYPE_I
from paleopep.collagen.library import Library
from paleopep.collagen.markers import COLLAGEN_DALTON, Marker, Reference, Site, with_decimals
from paleopep.collagen.relatives import TOLERANCE_DA, Relatives, Support, form_masses

# These limits are judgement. A row is shifted by a column if so many more of its masses then fit relatives,
# and this share of them in all.
_MIN_SHIFT_GAIN, _MIN_SHIFTED_SHARE = 2, 0.6
# A column belongs to another site if this share of its masses fit there and not under their heading.
_MIN_MOVED_SHARE = 0.4
# Collagen peptides lie within about 0.1 Da of a multiple of COLLAGEN_DALTON.
_MAX_DECIMALS_ERROR_DA = 0.3

Action = Literal["moved", "corrected", "dropped", "doubted", "renamed"]


@dataclass(frozen=True)
class MassTable:
    """A table with a site for each column. Each row is a taxon, with the masses in each of its cells."""

    name: str
    sites: Sequence[Site]
    rows: Sequence[tuple[str, Sequence[Sequence[float]]]]


class Correction(NamedTuple):
    """What was done with a published mass, and why. `site` is the heading that it stood under."""

    taxon: str
    table: str
    site: str
    mz: str
    action: Action
    reason: str


@dataclass(frozen=True)
class _Mass:
    """`printed` and `heading` are as the table has them; `site` is where the mass is now taken to be."""

    taxon: str
    table: str
    column: int
    heading: Site
    printed: float
    site: Site
    is_deamidated: bool = False

    @property
    def mz(self) -> float:
        return with_decimals(self.printed) - DEAMIDATION * self.is_deamidated

    def noted(self, action: Action, reason: str) -> Correction:
        return Correction(self.taxon, self.table, self.heading.name, f"{self.printed:g}", action, reason)


def _other_sites(site: Site, columns: Iterable[Site], relatives: Relatives) -> list[Site]:
    """Where a mass under the wrong heading may belong: at another column's site, at one that shares an end
    with the heading, or at the same positions of the other chain."""
    overlapping = [
        other
        for other, _ in relatives.n_holders.most_common()
        if (other[1:] == site[1:] and other.chain in TYPE_I)
        or (other.chain == site.chain and (other.start == site.start or other.end == site.end))
    ]
    return [other for other in dict.fromkeys([*columns, *overlapping]) if other != site]


def _fits(mass: _Mass, site: Site, relatives: Relatives) -> bool:
    return relatives.support(mass.taxon, site, mass.mz) is Support.NEAR_RELATIVE


def _unshifted(row: Sequence[_Mass], sites: Sequence[Site], relatives: Relatives) -> list[_Mass]:
    """The row moved one column to the left or right, if it clearly fits better there."""

    def shifted(step: int) -> list[_Mass]:
        columns = [min(max(mass.column + step, 0), len(sites) - 1) for mass in row]
        return [replace(mass, column=own, site=sites[own]) for mass, own in zip(row, columns, strict=True)]

    n_fits = {step: sum(_fits(mass, mass.site, relatives) for mass in shifted(step)) for step in (0, -1, 1)}
    best = max(n_fits, key=n_fits.__getitem__)
    is_clear = n_fits[best] >= max(n_fits[0] + _MIN_SHIFT_GAIN, _MIN_SHIFTED_SHARE * len(row))
    return shifted(best if is_clear else 0)


def _placed(column: Sequence[_Mass], others: Sequence[Site], relatives: Relatives) -> Iterator[_Mass]:
    """A column's masses, each at the site where it belongs.

    One that could be right where it stands is moved only with much of its column, as any mass fits
    somewhere by chance.
    """
    misfits = [mass for mass in column if not _fits(mass, mass.site, relatives)]
    votes = Counter(site for mass in misfits for site in others if _fits(mass, site, relatives))
    usual = [site for site, count in votes.most_common(1) if count >= max(_MIN_MOVED_SHARE * len(column), 2)]
    for mass in column:
        here = relatives.support(mass.taxon, mass.site, mass.mz)
        needed = max(here, Support.POSSIBLE)
        better = [site for site in usual if relatives.support(mass.taxon, site, mass.mz) >= needed]
        if here is Support.IMPOSSIBLE:
            better += [site for site in others if _fits(mass, site, relatives)]
        yield replace(mass, site=better[0]) if better and here < Support.NEAR_RELATIVE else mass


def _table_masses(table: MassTable, relatives: Relatives, notes: list[Correction]) -> Iterator[_Mass]:
    """The masses of a table that can be a peptide of some site, each at that site."""
    sites = [relatives.tryptic_site(heading) for heading in table.sites]
    columns: dict[int, list[_Mass]] = defaultdict(list)
    for taxon, cells in table.rows:
        row = [
            _Mass(taxon, table.name, column, sites[column], printed, sites[column])
            for column, cell in enumerate(cells)
            for printed in cell
        ]
        for mass in _unshifted(row, sites, relatives):
            columns[mass.column].append(mass)
    for column, masses in columns.items():
        for mass in _placed(masses, _other_sites(sites[column], sites, relatives), relatives):
            support = relatives.support(mass.taxon, mass.site, mass.mz)
            decimals_error = abs(mass.mz - round(mass.mz / COLLAGEN_DALTON) * COLLAGEN_DALTON)
            if support is Support.IMPOSSIBLE:
                notes.append(mass.noted("dropped", "too light or too heavy for this site"))
            elif support is Support.POSSIBLE and decimals_error > _MAX_DECIMALS_ERROR_DA:
                notes.append(mass.noted("dropped", "no collagen peptide has these decimals"))
            else:
                is_novel = support is not Support.NEAR_RELATIVE
                yield replace(
                    mass, is_deamidated=is_novel and relatives.is_deamidated(mass.taxon, mass.site, mass.mz)
                )


def _hydroxylation_ladders(masses: Iterable[_Mass]) -> list[list[_Mass]]:
    """The masses in groups that can be one peptide: equal, or one oxygen from the next."""
    ladders: list[list[_Mass]] = []
    for mass in sorted(masses, key=lambda mass: mass.mz):
        for ladder in ladders:
            step = mass.mz - ladder[-1].mz
            if min(step, abs(step - HYDROXYLATION)) <= TOLERANCE_DA:
                ladder.append(mass)
                break
        else:
            ladders.append([mass])
    return ladders


def _agreeing(masses: Sequence[_Mass], own: Reference, notes: list[Correction]) -> list[_Mass]:
    """The masses that the taxon's own sequence gives."""
    marker = own.markers.get(masses[0].site)
    expected = form_masses(marker.sequence, spread=2) if marker else ()
    kept = [mass for mass in masses if any(abs(mz - mass.mz) <= TOLERANCE_DA for mz in expected)]
    gives = f"{marker.sequence}, of another mass" if marker else "no such peptide"
    notes += [mass.noted("dropped", f"its own sequence gives {gives}") for mass in masses if mass not in kept]
    return kept


def _one_peptide(masses: Sequence[_Mass], relatives: Relatives, notes: list[Correction]) -> list[_Mass]:
    """Of masses that cannot all be one peptide, those that the nearest relative has, or else the most
    numerous; none in a tie."""

    def rank(ladder: Sequence[_Mass]) -> tuple[float, int]:
        near = [mass for mass in ladder if _fits(mass, mass.site, relatives)]
        matches = filter(None, (relatives.nearest_match(mass.taxon, mass.site, mass.mz) for mass in near))
        return min((steps for steps, _ in matches), default=float("inf")), -len(ladder)

    best, *others = sorted(_hydroxylation_ladders(masses), key=rank)
    if others and rank(best) == rank(others[0]):
        notes += [mass.noted("dropped", "its masses at this site contradict each other") for mass in masses]
        return []
    reason = f"contradicts {best[0].printed:g}, which is better supported"
    notes += [mass.noted("dropped", reason) for ladder in others for mass in ladder]
    return best


def _refuting(mass: _Mass, refuted: Sequence[_Mass], relatives: Relatives) -> _Mass | None:
    """The same mass as given for a taxon of the same order whose sequence proves it wrong, if it is."""
    same = (other for other in refuted if other.site == mass.site and abs(other.mz - mass.mz) <= TOLERANCE_DA)
    return next(
        (other for other in same if relatives.order(other.taxon) == relatives.order(mass.taxon)), None
    )


def _unrefuted(
    masses: Sequence[_Mass], refuted: Sequence[_Mass], relatives: Relatives, notes: list[Correction]
) -> list[_Mass]:
    """The masses less those that no near relative has, and that proved wrong for one of the same order.

    Such a peak is often real, and belongs to a peptide of some other site.
    """
    kept = []
    for mass in masses:
        witness = _refuting(mass, refuted, relatives)
        if witness and not _fits(mass, mass.site, relatives):
            notes.append(mass.noted("dropped", f"also given for {witness.taxon}, whose sequence refutes it"))
        else:
            kept.append(mass)
    return kept


def _marker(masses: Sequence[_Mass], relatives: Relatives) -> Marker:
    """The forms of one peptide. If a relative has any of them, all take their exact m/z from the nearest."""
    matches = (relatives.nearest_match(mass.taxon, mass.site, mass.mz) for mass in masses)
    _, anchor = min(filter(None, matches), default=(0, masses[0].mz))
    oxygens = sorted({round((mass.mz - anchor) / HYDROXYLATION) for mass in masses})
    return Marker("", tuple((-1, round(anchor + count * HYDROXYLATION, 3)) for count in oxygens))


def _is_doubtful(masses: Sequence[_Mass], relatives: Relatives) -> bool:
    """A mass with no second form, that differs from all sequences of its order, may be a slip of the pen."""
    first = masses[0]
    is_alone = masses[-1].mz - first.mz <= TOLERANCE_DA and not _fits(first, first.site, relatives)
    return is_alone and relatives.is_known_in_order(first.taxon, first.site)


def check_masses(
    tables: Iterable[MassTable], library: Library, source: str
) -> tuple[list[Reference], list[Correction]]:
    """Check published masses against the library's sequences.

    Args:
        tables: Masses as MH+ in Da. Their taxa must be in the library's taxonomy.
        library: The sequences to check against.
        source: The credit that the references are given.

    Returns:
        A reference for each taxon with the masses that were kept, and what was moved, dropped or doubted.
    """
    relatives, notes = Relatives(library), list[Correction]()
    by_site: dict[tuple[str, Site], list[_Mass]] = defaultdict(list)
    for table in tables:
        for mass in _table_masses(table, relatives, notes):
            by_site[mass.taxon, mass.site].append(mass)
    kept = {
        (taxon, site): _agreeing(masses, own, notes)
        for (taxon, site), masses in by_site.items()
        if (own := relatives.own_sequences(taxon)) and own.covers(site) and site not in own.doubtful
    }
    refuted = [mass for key, agreeing in kept.items() for mass in by_site[key] if mass not in agreeing]
    doubtful: dict[str, set[Site]] = defaultdict(set)
    for taxon, site in [key for key in by_site if key not in kept]:
        masses = _unrefuted(by_site[taxon, site], refuted, relatives, notes)
        masses = kept[taxon, site] = _one_peptide(masses, relatives, notes) if masses else []
        if masses and _is_doubtful(masses, relatives):
            doubtful[taxon].add(site)
            notes += [mass.noted("doubted", "no sequence of a near relative has it") for mass in masses]
        elif masses and (witness := _refuting(masses[0], refuted, relatives)):
            # One relative has it, but the table has been seen to copy it to those that do not.
            clade = library.taxonomy.at_rank(taxon, "subfamily") or library.taxonomy.at_rank(taxon, "family")
            if clade in library.taxonomy.lineage(witness.taxon):
                doubtful[taxon].add(site)
                reason = f"also given for {witness.taxon}, whose sequence refutes it"
                notes += [mass.noted("doubted", reason) for mass in masses]
    markers: dict[str, dict[Site, Marker]] = defaultdict(dict)
    for (taxon, site), masses in kept.items():
        notes += [mass.noted("moved", f"belongs to {site.name}") for mass in masses if mass.heading != site]
        notes += [
            mass.noted("corrected", f"it is the deamidated form of {mass.mz:.1f}")
            for mass in masses
            if mass.is_deamidated
        ]
        if masses:
            markers[taxon][site] = _marker(masses, relatives)
    references = [
        Reference(name, source, own, (), frozenset(doubtful[name])) for name, own in markers.items()
    ]
    return references, sorted(set(notes))

"""Choosing a narrow search's extra modifications from the mass shifts of an open one.

Matches count whether they are targets or decoys, and a chosen modification is searched on both.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT, RESIDUE_MASSES
from paleopep.lcms.peptides.modifications import CYCLISED, name_of
from paleopep.lcms.peptides.proforma import RESIDUES
from paleopep.lcms.peptides.unimod import records
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.candidates import Candidate
from paleopep.lcms.search.decoys import DatabaseEntry
from paleopep.lcms.search.fragment_evidence import shift_evidence, weigh_peaks
from paleopep.lcms.search.match_features import Matches, locate
from paleopep.lcms.search.narrowed import Discovery
from paleopep.lcms.search.search_settings import MAX_VARIABLE_KINDS, ModificationRule, SearchSettings

# The limits here are set by judgement.
_MAX_ADDED = 4
_MIN_PEPTIDES, _MIN_SPECTRA, _MIN_SHARE = 2, 3, 0.005
# A site is possible if the fragments favour no other by more than this, in log odds.
_SITE_MARGIN = 2.0
_MAX_ISOTOPE_SHIFT_DA = 3.1
_FLANK = 8
_NATURAL = {"Post-translational", "Artefact", "Chemical derivative", "Multiple", "Other glycosylation"}


@cache
def _known_rules(fixed: tuple[ModificationRule, ...]) -> tuple[list[ModificationRule], np.ndarray]:
    """Unimod's modifications but substitutions and labels, a site each, the likelier and narrower first."""
    rules = []
    on_residue = {residue: rule.mass for rule in fixed for residue in rule.residues}
    for record in sorted(
        records(), key=lambda record: (name_of(record.mass) != record.name, record.accession)
    ):
        for site in sorted(record.sites) if record.classes & _NATURAL else ():
            if site == "N-term":
                rules.append(ModificationRule(record.name, record.mass, "", "N-term"))
            elif site in on_residue:
                mass = record.mass - on_residue[site]
                rules.append(ModificationRule(f"{mass:+.4f}", mass, site))
            elif site in RESIDUE_MASSES:
                rules.append(ModificationRule(record.name, record.mass, site))
    first = [ModificationRule(f"{-mass:+.4f}", -mass, residue) for residue, mass in on_residue.items()]
    first += [
        ModificationRule(name, record.mass, residue, "N-term")
        for (residue, _), name in CYCLISED.items()
        for record in records()
        if record.name == name
    ]
    return first + rules, np.array([rule.mass for rule in first + rules])


def _length_changes(candidate: Candidate, entry: DatabaseEntry, settings: SearchSettings) -> Iterator[float]:
    """The shifts that only mean a peptide shorter or longer at one end."""
    peptide = candidate.peptide
    start = locate(peptide, entry)[0]
    before, after = entry.sequence[:start][::-1][:_FLANK], entry.sequence[start + len(peptide) :][:_FLANK]
    for sign, residues in ((-1, peptide), (-1, peptide[::-1]), (1, before), (1, after)):
        masses = [RESIDUES.get(residue, np.nan) + settings.fixed_mass(residue) for residue in residues]
        yield from sign * np.cumsum(masses)


def _searched_shifts(peptide: str, settings: SearchSettings) -> list[float]:
    masses = [rule.mass for rule in settings.variable for _ in rule.positions(peptide)[:3]]
    kinds = sorted(set(masses))
    return [
        sum(chosen)
        for count in range(1, settings.max_modifications + 1)
        for chosen in combinations_with_replacement(kinds, count)
        if all(chosen.count(mass) <= masses.count(mass) for mass in chosen)
    ]


def _explanations(
    candidate: Candidate, shift: float, entry: DatabaseEntry, scan: Scan, settings: SearchSettings
) -> Iterator[int]:
    """The numbers of the known rules that fit a match's shift and its fragments."""
    tolerance_da = settings.precursor.da(candidate.peptidoform.mass) / 2
    plain = np.array(
        [*_length_changes(candidate, entry, settings), *_searched_shifts(candidate.peptide, settings)]
    )
    isotopes = CARBON_13_SHIFT * np.arange(settings.max_isotope_error + 1)
    if (
        abs(shift) < _MAX_ISOTOPE_SHIFT_DA
        or (np.abs(plain[:, None] + isotopes - shift) < 2 * tolerance_da).any()
    ):
        return
    masses = np.array(candidate.peptidoform.residue_masses())
    evidence = shift_evidence(weigh_peaks(scan, settings.fragment), masses, candidate.charge, shift)
    possible = set((np.flatnonzero(evidence >= evidence.max() - _SITE_MARGIN) + 1).tolist())
    rules, rule_masses = _known_rules(settings.fixed)
    for number in np.flatnonzero(np.abs(rule_masses - shift) <= tolerance_da).tolist():
        if not possible.isdisjoint(rules[number].positions(candidate.peptide)):
            yield number


def choose_modifications(
    matches: Matches,
    rows: Sequence[int],
    entries: Sequence[DatabaseEntry],
    scans: Sequence[Scan],
    settings: SearchSettings,
) -> list[Discovery]:
    """In turn, the rule that explains most peptides among the `rows` of `matches` that are still unexplained.

    `settings` are those of the narrow search, whose own modifications need not be found again.
    """
    explains = defaultdict(set)
    for row in rows:
        candidate = matches.candidates[row]
        entry, scan = entries[candidate.entries[0]], scans[candidate.spectrum]
        for number in _explanations(candidate, matches.delta_mass[row], entry, scan, settings):
            explains[number].add(row)

    def support(number: int) -> tuple[int, int]:
        return len({matches.candidates[row].il_peptide for row in explains[number]}), len(explains[number])

    found: list[Discovery] = []
    while len(found) < min(_MAX_ADDED, MAX_VARIABLE_KINDS - len(settings.variable)):
        least = max(_MIN_SPECTRA, _MIN_SHARE * len(rows))
        eligible = [n for n in sorted(explains) if support(n)[0] >= _MIN_PEPTIDES and support(n)[1] >= least]
        if not eligible:
            break
        best = max(eligible, key=support)
        n_peptides, n_spectra = support(best)
        found.append(Discovery(_known_rules(settings.fixed)[0][best], n_spectra, n_peptides))
        taken = explains.pop(best)
        for remaining in explains.values():
            remaining -= taken
    return found

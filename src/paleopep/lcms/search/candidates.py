"""A peptide that an engine proposes for a spectrum, before any rescoring."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from paleopep.chem.sequences import il_equivalent
from paleopep.lcms.peptides.proforma import Modification, Peptidoform
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.search_settings import SearchSettings

CANDIDATES_PER_SPECTRUM = 10


@dataclass(frozen=True, slots=True)
class Candidate:
    """`spectrum` and `entries` are positions in the lists that the engine was given.

    `modifications` has one total mass for each modified position, fixed ones included. The first of
    `engine_scores` is the one that the engine ranks by; higher is better in all. `log_odds` is
    the engine's own measure of the fragments' evidence, if it has one.
    """

    spectrum: int
    charge: int
    peptide: str
    modifications: tuple[Modification, ...]
    entries: tuple[int, ...]
    engine_scores: tuple[float, ...]
    log_odds: float | None = None

    @property
    def peptidoform(self) -> Peptidoform:
        return Peptidoform(self.peptide, self.modifications)

    @property
    def il_peptide(self) -> str:
        """The I/L-equivalent sequence."""
        return il_equivalent(self.peptide)


# A search engine: from sequences, spectra, settings and a number of threads to each spectrum's candidates.
Engine = Callable[[Sequence[str], Sequence[Scan], SearchSettings, int], list[Candidate]]


def fixed_modifications(peptide: str, settings: SearchSettings) -> dict[int, float]:
    """Added mass by position: residues count from 1, and 0 is the N-terminus."""
    masses = {}
    for rule in settings.fixed:
        if rule.terminus:
            masses[0 if rule.terminus == "N-term" else len(peptide) + 1] = rule.mass
        elif any(residue in peptide for residue in rule.residues):
            masses.update(dict.fromkeys(rule.positions(peptide), rule.mass))
    return masses


def all_modifications(
    peptide: str, variable: Iterable[Modification], settings: SearchSettings
) -> tuple[Modification, ...]:
    """The fixed ones, plus an engine's variable ones with their rounded masses made exact."""
    masses = fixed_modifications(peptide, settings)
    for position, rounded in variable:
        exact = min((rule.mass for rule in settings.variable), key=lambda mass: abs(mass - rounded))
        masses[position] = masses.get(position, 0.0) + exact
    return tuple(sorted(masses.items()))


def variable_modifications(candidate: Candidate, settings: SearchSettings) -> list[Modification]:
    fixed = fixed_modifications(candidate.peptide, settings)
    return [
        (position, mass - fixed.get(position, 0.0))
        for position, mass in candidate.modifications
        if mass != fixed.get(position)
    ]


def merged(candidates: Iterable[Candidate]) -> list[Candidate]:
    """One candidate, in all their entries, for those that differ only in I and L. Sorted by spectrum."""
    found: dict[tuple[int, int, str, tuple[Modification, ...]], Candidate] = {}
    for candidate in candidates:
        key = (candidate.spectrum, candidate.charge, candidate.il_peptide, candidate.modifications)
        first = found.setdefault(key, candidate)
        if first is not candidate:
            found[key] = replace(first, entries=tuple(sorted({*first.entries, *candidate.entries})))
    return [found[key] for key in sorted(found)]

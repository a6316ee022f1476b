"""What an engine is given to search, and how its answers are read back."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from paleopep.chem.masses import HYDROXYLATION, RESIDUE_MASSES
from paleopep.chem.sequences import il_equivalent
from paleopep.lcms.peptides.proforma import RESIDUES
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.candidates import Candidate, Engine, merged, variable_modifications
from paleopep.lcms.search.decoys import DatabaseEntry
from paleopep.lcms.search.progress import Progress
from paleopep.lcms.search.search_settings import ModificationRule, SearchSettings, is_hydroxyproline

# Engines have no letter for hydroxyproline, so it borrows selenocysteine's, with the mass put right.
HYP_LETTER = "U"
_HYP_AS_FIXED = ModificationRule(
    "Hyp", RESIDUE_MASSES["P"] + HYDROXYLATION - RESIDUES[HYP_LETTER], HYP_LETTER
)
# A library's peptides all come from one protein family, and support each other as a protein's do.
LIBRARY_PAIR = -1
# The fewer, the less an engine compares a spectrum with others' peptides, but the oftener it has to start.
SPECTRA_AT_ONCE = 500


@dataclass(frozen=True)
class PeptideLibrary:
    """Peptides that are searched whole, such as the combinatorial collagens. A few may have no decoy."""

    accessions: Sequence[str] = ()
    peptides: Sequence[str] = ()
    decoys: Sequence[str | None] = ()
    log_priors: np.ndarray = field(default_factory=lambda: np.empty(0))

    def likeliest(self, count: int) -> "PeptideLibrary":
        rows = np.argsort(-self.log_priors, kind="stable")[:count].tolist()
        return PeptideLibrary(
            [self.accessions[row] for row in rows],
            [self.peptides[row] for row in rows],
            [self.decoys[row] for row in rows],
            self.log_priors[rows],
        )


@dataclass(frozen=True)
class Shortlisted:
    """A peptide with U for hydroxyproline, the entries that hold it, and the spectra that chose it."""

    peptide: str
    entries: tuple[int, ...]
    spectra: tuple[int, ...]


@dataclass(frozen=True)
class SearchSpace:
    """Engines digest the `entries`, unless there is a `shortlist` of their peptides."""

    settings: SearchSettings
    entries: Sequence[DatabaseEntry]
    shortlist: Sequence[Shortlisted] | None = None

    @property
    def sequences(self) -> list[str]:
        if self.shortlist is None:
            return [entry.sequence for entry in self.entries]
        return [chosen.peptide for chosen in self.shortlist]

    @property
    def engine_settings(self) -> SearchSettings:
        if self.shortlist is None:
            return self.settings
        rules = [
            replace(rule, residues=rule.residues.replace("P", "")) if is_hydroxyproline(rule) else rule
            for rule in self.settings.variable
        ]
        variable = tuple(rule for rule in rules if rule.residues or rule.terminus)
        return replace(
            self.settings, fixed=(*self.settings.fixed, _HYP_AS_FIXED), variable=variable, whole_entries=True
        )

    def search(self, engine: Engine, scans: Sequence[Scan], threads: int = 1) -> list[Candidate]:
        """What the engine proposes, by places in `scans` and `sequences`.

        With a shortlist it is given some spectra at a time, and only the peptides that those chose.
        """
        if self.shortlist is None:
            return engine(self.sequences, scans, self.settings, threads)
        chosen_by = defaultdict(list)
        for number, chosen in enumerate(self.shortlist):
            for spectrum in chosen.spectra:
                chosen_by[spectrum].append(number)
        ordered, sequences, settings = sorted(chosen_by), self.sequences, self.engine_settings
        shares = [
            ordered[first : first + SPECTRA_AT_ONCE] for first in range(0, len(ordered), SPECTRA_AT_ONCE)
        ]
        found = []
        for spectra in Progress("Searching the shortlist", len(shares)).counting(shares):
            numbers = sorted({number for spectrum in spectra for number in chosen_by[spectrum]})
            proposed = engine([sequences[n] for n in numbers], [scans[n] for n in spectra], settings, threads)
            found += [
                replace(one, spectrum=spectra[one.spectrum], entries=tuple(numbers[n] for n in one.entries))
                for one in proposed
            ]
        return found

    def read_back(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """An engine's candidates in terms of `entries`.

        A spectrum may have only the peptides that it chose itself. The others were chosen mostly for being
        right, so they are mostly targets, and chance matches to them would have no decoys to be counted by.
        """
        if self.shortlist is None:
            return list(candidates)
        kept = []
        for candidate in candidates:
            origins = [self.shortlist[number] for number in candidate.entries]
            if any(candidate.spectrum in origin.spectra for origin in origins):
                hyp = {place for place, letter in enumerate(candidate.peptide, 1) if letter == HYP_LETTER}
                masses = tuple(
                    (at, HYDROXYLATION if at in hyp else mass) for at, mass in candidate.modifications
                )
                entries = tuple(sorted({number for origin in origins for number in origin.entries}))
                peptide = candidate.peptide.replace(HYP_LETTER, "P")
                found = replace(candidate, peptide=peptide, modifications=masses, entries=entries)
                if self._needs_protein_start(found):
                    starting = (n for n in entries if _starts_protein(found.il_peptide, self.entries[n]))
                    found = replace(found, entries=tuple(starting))
                kept += [found] if found.entries else []
        return merged(kept)

    def _needs_protein_start(self, candidate: Candidate) -> bool:
        """Whether it has a 'Protein N-term' modification, which an engine allows on any whole peptide."""
        if all(rule.terminus != "Protein N-term" for rule in self.settings.variable):
            return False
        return any(
            {
                rule.terminus
                for rule in self.settings.variable
                if abs(rule.mass - mass) < 1e-3 and 1 in rule.positions(candidate.peptide)
            }
            == {"Protein N-term"}
            for position, mass in variable_modifications(candidate, self.settings)
            if position <= 1
        )


def _starts_protein(peptide: str, entry: DatabaseEntry) -> bool:
    return entry.pair != LIBRARY_PAIR and il_equivalent(entry.sequence).startswith(peptide)

"""Proteases, and the peptides that they leave."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

# How many of a peptide's ends the enzyme must have made: both, one, or neither.
Specificity = Literal["full", "semi", "none"]


@dataclass(frozen=True)
class Enzyme:
    """Cuts after (or before) any of `residues`, unless `blocked_by` follows."""

    residues: str
    blocked_by: str = ""
    cuts_after: bool = True

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        """Matches the empty string at each cut within a sequence."""
        if not self.residues:
            return re.compile("(?!)")
        if not self.cuts_after:
            return re.compile(f"(?<=.)(?=[{self.residues}])")
        return re.compile(f"(?<=[{self.residues}])(?=[^{self.blocked_by}#])")

    def sites(self, sequence: str) -> list[int]:
        """Offsets of the cuts in ascending order, with both ends of the sequence."""
        cuts = (match.start() for match in self.pattern.finditer(sequence))
        return [0, *cuts, len(sequence)] if sequence else [0]

    def digest(self, sequence: str, missed_cleavages: int = 0) -> Iterator[tuple[int, int, int]]:
        """(start, end, number of missed cleavages) of each fully specific peptide, as a slice."""
        sites = self.sites(sequence)
        for number, start in enumerate(sites):
            for missed, end in enumerate(sites[number + 1 : number + missed_cleavages + 2]):
                yield start, end, missed

    def missed_cleavages(self, peptide: str) -> int:
        """The number of sites inside the peptide."""
        return len(self.pattern.findall(peptide))

    def non_enzymatic_termini(self, protein: str, start: int, end: int) -> int:
        """How many ends of protein[start:end] the enzyme did not make. A first methionine may be lost."""
        starts_well = start == 0 or (start == 1 and protein[0] == "M") or self.pattern.match(protein, start)
        ends_well = end == len(protein) or self.pattern.match(protein, end)
        return (not starts_well) + (not ends_well)

    def peptides(
        self, protein: str, specificity: Specificity, missed_cleavages: int, lengths: range
    ) -> Iterator[str]:
        """Every peptide with a length in `lengths`; some come more than once."""
        if specificity == "none":
            for length in lengths:
                yield from (protein[start : start + length] for start in range(len(protein) - length + 1))
            return
        if specificity == "full":
            spans = self.digest(protein, missed_cleavages)
            yield from (protein[start:end] for start, end, _ in spans if end - start in lengths)
            return
        sites = self.sites(protein)
        for number, site in enumerate(sites):
            after = sites[number + 1 : number + missed_cleavages + 2]
            first, last = sites[max(number - missed_cleavages - 1, 0)], max(after, default=site)
            yield from (protein[site : site + length] for length in lengths if site + length <= last)
            yield from (protein[site - length : site] for length in lengths if site - length >= first)


TRYPSIN = Enzyme("KR", "P")
# Trypsin/P also cuts before proline, as trypsin does now and then.
TRYPSIN_P = Enzyme("KR")
ENZYMES = {
    "trypsin": TRYPSIN,
    "trypsin/p": TRYPSIN_P,
    "lys-c": Enzyme("K"),
    "arg-c": Enzyme("R", "P"),
    "glu-c": Enzyme("DE", "P"),
    "asp-n": Enzyme("D", cuts_after=False),
    "chymotrypsin": Enzyme("FWYL", "P"),
    "elastase": Enzyme("AVSGLI", "P"),
    "none": Enzyme(""),
}

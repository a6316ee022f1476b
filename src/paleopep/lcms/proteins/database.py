"""The proteins that could have given a peptide: those of the FASTA file, and those that an engine named.

A protein counts as holding a peptide if the two differ only in ways that a spectrum may not show: I for L,
D for N or E for Q (deamidation), and, where the peptide can be oxidised, S for A or Y for F (one oxygen).
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from paleopep.collagen.taxonomy import Taxonomy
from paleopep.lcms.peptides.contaminants import is_contaminant
from paleopep.lcms.peptides.decoy_tags import DecoyTags, compile_pattern
from paleopep.lcms.proteins.matching import Matches
from paleopep.lcms.proteins.names import narrowest_taxon, organism_of_accession, protein_name
from paleopep.lcms.sequence_keys import deamidation_equivalent

UNNAMED = "unnamed protein"
# A methionine, or a piece of collagen's helix, whose prolines and lysines may be hydroxylated.
_OXIDISABLE = re.compile(r"M|G..G..G|^.{0,2}G..G.{0,2}$")
_CONTAMINANT_TAG = re.compile(r"^(CON_+|Cont_|contam_|contaminant_|#CONTAM#)")
# The collagen database has an entry for each peptide, named by its chain, its unit and a number.
_COLLAGEN_PEPTIDE = re.compile(r"^(COL\dA\d)_\d+-\d+(-\d+)?$")


@dataclass(frozen=True, slots=True)
class DatabaseProtein:
    """`name` is a plain one, such as "Serum albumin". What is unknown is empty."""

    accession: str
    name: str
    organism: str
    sequence: str
    is_contaminant: bool


def database_protein(
    accession: str, description: str = "", organism: str = "", sequence: str = ""
) -> DatabaseProtein:
    """A protein from its FASTA header. What that lacks is taken from the accession where possible."""
    name, organism = protein_name(accession, description), organism or organism_of_accession(accession)
    return DatabaseProtein(accession, name, organism, sequence, is_contaminant(accession, description))


def _oxidation_equivalent(sequence: str) -> str:
    return deamidation_equivalent(sequence).replace("S", "A").replace("Y", "F")


def equivalent(peptide: str) -> str:
    """One spelling for all peptides that cannot be told from this one."""
    return _oxidation_equivalent(peptide) if _OXIDISABLE.search(peptide) else deamidation_equivalent(peptide)


class ProteinDatabase:
    """Proteins by number. One that only an engine names is added, without a sequence, when it is first met.

    Args:
        proteins: The target entries of the FASTA file, if there is one.
        peptides: All that `holders` will be asked for, so that the sequences are scanned for them at once.
        taxonomy: The tree in which organisms are joined.
        decoy_tags: How the engines name a protein's decoy.
    """

    def __init__(
        self,
        proteins: Sequence[DatabaseProtein],
        peptides: Iterable[str],
        taxonomy: Taxonomy,
        decoy_tags: DecoyTags,
    ) -> None:
        self.proteins = list(proteins)
        self._taxonomy = taxonomy
        self._taxa: dict[frozenset[str], str] = {}
        self._decoy_tags = decoy_tags
        self._numbers = {protein.accession: number for number, protein in enumerate(proteins)}
        # Engines shorten sp|P02754|LACB_BOVIN to P02754 or LACB_BOVIN.
        for number, protein in enumerate(proteins):
            for part in filter(None, protein.accession.split("|")[1:]):
                self._numbers.setdefault(part, number)
        plain: list[str] = []
        oxidisable: list[str] = []
        for peptide in peptides:
            (oxidisable if _OXIDISABLE.search(peptide) else plain).append(equivalent(peptide))
        self._plain = Matches(plain, (deamidation_equivalent(p.sequence) for p in proteins))
        self._oxidisable = Matches(oxidisable, (_oxidation_equivalent(p.sequence) for p in proteins))

    def __getitem__(self, number: int) -> DatabaseProtein:
        return self.proteins[number]

    def number(self, name: str) -> int:
        """The protein that an engine means by this name."""
        if name not in self._numbers:
            accession = _COLLAGEN_PEPTIDE.sub(r"\1", name)
            known = self._numbers.get(_CONTAMINANT_TAG.sub("", accession))
            if known is not None and self[known].sequence:
                self._numbers[name] = known
            elif accession in self._numbers:
                self._numbers[name] = self._numbers[accession]
            else:
                self._numbers[name] = self._numbers[accession] = len(self.proteins)
                self.proteins.append(database_protein(accession))
        return self._numbers[name]

    def decoy_twins(self, names: Iterable[str]) -> set[int]:
        """The target proteins that these decoys were made from."""
        twins, tags = set(), self._decoy_tags
        for name in names:
            prefix = next((prefix for prefix in tags.prefixes if name.startswith(prefix)), None)
            bare = name.removeprefix(prefix) if prefix else compile_pattern(tags.pattern).sub("", name)
            twins.add(self.number(bare.strip("_-")))
        return twins

    def holders(self, peptide: str, named: Iterable[str]) -> set[int]:
        """Every protein that may hold the peptide, given those that the engine `named` for it."""
        matches = self._oxidisable if _OXIDISABLE.search(peptide) else self._plain
        targets = (n for n in named if n and (n in self._numbers or not self._decoy_tags.matches(n)))
        return {*matches[equivalent(peptide)], *map(self.number, targets)} or {self.number(UNNAMED)}

    def taxon(self, numbers: Iterable[int]) -> str:
        """The narrowest taxon that holds these proteins' organisms; empty if there is none."""
        organisms = frozenset(self.proteins[number].organism for number in numbers)
        if organisms not in self._taxa:
            self._taxa[organisms] = narrowest_taxon(organisms, self._taxonomy)
        return self._taxa[organisms]

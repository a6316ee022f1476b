"""What is handed from one pass of a search to the next."""

from dataclasses import dataclass

from paleopep.lcms.search.resolution import Resolution
from paleopep.lcms.search.search_settings import ModificationRule, Tolerance


@dataclass(frozen=True)
class Discovery:
    """A modification, and the matches of the open search that speak for it."""

    rule: ModificationRule
    n_spectra: int
    n_peptides: int


@dataclass(frozen=True)
class Narrowed:
    """What the passes so far have found. A search that was killed goes on from this.

    `pairs` are the proteins that were kept, or None for all. `weak_pairs` are those among them that a large
    first pass kept on little evidence.
    """

    resolution: Resolution
    precursor: Tolerance
    pairs: tuple[int, ...] | None = None
    n_from_de_novo: int = 0
    discoveries: tuple[Discovery, ...] = ()
    weak_pairs: tuple[int, ...] = ()

"""Which peptides are fitted for deamidation, and which serve as controls of the detector."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from paleopep.chem.masses import peptide_mz
from paleopep.collagen.library import ExpectedPeptide

# All the limits in this module are judgement.
SAME_MASS_DA = 0.1
# Nearer than this, two envelopes share peaks that matter to both.
OVERLAP_DA = 4.5
# A neighbour this near looks just like deamidation, or hides the first peaks.
_CONFUSING_DA = 2.5
# A usable peptide shows in this share of spectra, and is in this share of the taxon's species.
_MIN_SEEN = 0.5
_MIN_SHARE = 0.9
# Levels are log heights, relative to the usual strong peptides.
_NEGLIGIBLE_LEVEL = 2.5
_MIN_CONTROL_LEVEL = -2.0
# Clusters of matrix crowd what is lighter.
_MIN_MZ = 820.0
_MAX_ADDED = 10
# Two controls nearer than this would be the same peaks counted twice.
_MIN_CONTROL_GAP_DA = 0.5


@dataclass(frozen=True)
class FitPeptide:
    """A peptide to fit: its plain sequence, and its number of hydroxylations. `mz` is that of MH+."""

    name: str
    sequence: str
    n_hyp: int

    @cached_property
    def mz(self) -> float:
        return peptide_mz(self.sequence, self.n_hyp)

    @cached_property
    def n_sites(self) -> int:
        """Residues that can deamidate."""
        return self.sequence.count("Q") + self.sequence.count("N")

    @property
    def n_glutamines(self) -> int:
        """The number of glutamines that count towards intact glutamine.

        It is zero if a far faster site would swamp them: Asn, Gln before Asp (Nair et al. 2022), or a first
        Gln, which can close into a ring.
        """
        return 0 if "N" in self.sequence or "QD" in self.sequence or self.sequence[0] == "Q" else self.n_sites


def _is_near(mz: float, others: Sequence[FitPeptide], reach_da: float) -> bool:
    return any(abs(mz - other.mz) < reach_da for other in others)


def _confuses(other: ExpectedPeptide, found: ExpectedPeptide) -> bool:
    """Whether `other` would spoil the envelope of `found`.

    A peptide of the very same mass does no harm if it is from the same site, or neither can deamidate.
    """
    distance_da = abs(other.mz - found.mz)
    if distance_da >= _CONFUSING_DA or other.level <= found.level - _NEGLIGIBLE_LEVEL:
        return False
    can_deamidate = bool({"Q", "N"} & {*other.sequence, *found.sequence})
    return distance_da > SAME_MASS_DA or (other.name != found.name and can_deamidate)


def _distinct_peptides(expected: Sequence[ExpectedPeptide]) -> Iterator[tuple[FitPeptide, float]]:
    """The peptides that a taxon reliably shows clear of its others, strongest first, with their levels."""
    for found in sorted(expected, key=lambda peptide: -peptide.level):
        if found.seen < _MIN_SEEN or found.share < _MIN_SHARE or found.n_hyp < 0:
            continue
        if not any(_confuses(other, found) for other in expected):
            yield FitPeptide(f"{found.name}_{int(found.mz)}", found.sequence, found.n_hyp), found.level


def taxon_glutamine_peptides(
    expected: Sequence[ExpectedPeptide], listed: Sequence[FitPeptide]
) -> list[FitPeptide]:
    """The strongest of a taxon's `expected` peptides with glutamine, other than those listed already."""
    added: list[FitPeptide] = []
    for peptide, _ in _distinct_peptides(expected):
        is_new = not _is_near(peptide.mz, [*listed, *added], _CONFUSING_DA)
        if is_new and peptide.n_glutamines in (1, 2) and peptide.mz > _MIN_MZ:
            added.append(peptide)
    return sorted(added[:_MAX_ADDED], key=lambda peptide: peptide.mz)


def taxon_controls(expected: Sequence[ExpectedPeptide], common: Sequence[FitPeptide]) -> list[FitPeptide]:
    """The common controls, and the taxon's own. Peptides with Met are left out, as they read low."""
    controls = list(common)
    for peptide, level in _distinct_peptides(expected):
        is_stable = not peptide.n_sites and "M" not in peptide.sequence
        if (
            is_stable
            and level > _MIN_CONTROL_LEVEL
            and not _is_near(peptide.mz, controls, _MIN_CONTROL_GAP_DA)
        ):
            controls.append(peptide)
    return controls


@lru_cache(maxsize=256)
def independent_controls(
    controls: tuple[FitPeptide, ...], fitted: tuple[FitPeptide, ...]
) -> tuple[FitPeptide, ...]:
    """The controls that neither are, nor overlap, a peptide being fitted."""
    return tuple(control for control in controls if not _is_near(control.mz, fitted, OVERLAP_DA))

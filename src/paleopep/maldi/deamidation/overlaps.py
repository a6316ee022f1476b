"""Which envelopes a spectrum's contaminants overlap.

A contaminant that starts on a peptide's second peak looks exactly like deamidation: keratin at m/z 1707.8
does so to collagen's 1706.8. No fit can tell them apart, so such an envelope is left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from paleopep.maldi.deamidation.envelopes import N_BEFORE, SPACING_DA, Envelopes
from paleopep.maldi.deamidation.published_fit import N_PEAKS
from paleopep.maldi.peptides import FitPeptide

# Judgement: a peak lower than this, beside the peptide's tallest, moves q by less than its usual error.
_MIN_HEIGHT = 0.1
# Judgement: a peptide that is not seen apart can hide in a peak this near.
_HIDDEN_DA = 0.25


@dataclass(frozen=True)
class ContaminantMasses:
    """Monoisotopic m/z of the contaminants `seen` in a spectrum, and of others that it may hold.

    Those `expected` are all the known peptides of a protein, such as keratin, that was seen in the sample.
    """

    seen: Sequence[float] = field(default_factory=tuple)
    expected: Sequence[float] = field(default_factory=tuple)


NO_CONTAMINANTS = ContaminantMasses()


def contaminant_masses(
    found: Sequence[Mapping[str, Sequence[float]]], known: Mapping[str, np.ndarray]
) -> list[ContaminantMasses]:
    """For each replicate of a sample, given the masses `found` in each, and the `known` peptides, by kind.

    Replicates are spots of one digest, so a protein that one of them shows is expected in all.
    """
    expected = [mz for kind in known if any(kind in own for own in found) for mz in known[kind].tolist()]
    return [ContaminantMasses([mz for masses in own.values() for mz in masses], expected) for own in found]


def is_contaminated(
    envelopes: Envelopes, peptides: Sequence[FitPeptide], contaminants: ContaminantMasses
) -> np.ndarray:
    """Whether a contaminant starts on one of each peptide's peaks, or on the one before them.

    The tails of lighter contaminants are part of the calibrated fit. One that is only expected counts where
    it could not have been seen apart: on the first peak of one of the peptide's own forms.
    """
    masses = np.array([*contaminants.seen, *contaminants.expected])
    if not len(masses):
        return np.zeros(len(peptides), bool)
    mz, n_sites = np.array([(peptide.mz, peptide.n_sites) for peptide in peptides]).T
    distance = (masses - mz[:, None]) / SPACING_DA
    place = np.rint(distance).astype(int)
    is_hidden = (place >= 0) & (place <= n_sites[:, None]) & (np.abs(distance - place) < _HIDDEN_DA)
    is_seen = (place >= -1) & (place < N_PEAKS) & (np.arange(len(masses)) < len(contaminants.seen))
    heights = np.hstack([envelopes.before, envelopes.heights])
    there = np.take_along_axis(heights, N_BEFORE + np.clip(place, -1, N_PEAKS - 1), axis=1)
    return np.asarray(((is_seen | is_hidden) & (there >= _MIN_HEIGHT)).any(axis=1))

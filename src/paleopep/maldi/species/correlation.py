"""The published score: cross-correlation of marker envelopes with spectra (Hickinbotham et al. 2020)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paleopep.chem.isotopes import averagine_envelope, peptide_envelope
from paleopep.chem.masses import CARBON_13_SHIFT, PROTON, peptide_mz
from paleopep.maldi.spectrum import Processed

# The thresholds, the lag of a hit, the margin and the template are those of the paper and its program.
THRESHOLDS = np.arange(21) / 20
MAX_HIT_LAG_DA = 0.5
N_ISOTOPES = 5
_STEP_DA = 0.005
_MARGIN_DA = 1.5
_TEMPLATE_SD_DA = 0.111
# Twice the largest lag of a hit, so that a neighbouring envelope is seen for what it is.
_LAGS = np.arange(-200, 201)
_OFFSETS_DA = np.arange(-_MARGIN_DA, (N_ISOTOPES - 1) * CARBON_13_SHIFT + _MARGIN_DA, _STEP_DA)
_FFT_POINTS = 1620


class ScoredPeptide(NamedTuple):
    """A marker form that the published score uses. `sequence` is empty if only its mass is known."""

    name: str
    sequence: str
    n_hyp: int
    mz: float


def _published(a: str, f: str, g: str) -> list[ScoredPeptide]:
    forms = [("A", a, 0), ("A", a, 1), ("F", f, 2), ("G", g, 4), ("G", g, 5)]
    return [
        ScoredPeptide(name, sequence, n_hyp, peptide_mz(sequence, n_hyp)) for name, sequence, n_hyp in forms
    ]


_SHEEP_A, _SHEEP_F = "TGQPGAVGPAGIR", "GLTGPIGPPGPAGAPGDKGETGPSGPAGPTGAR"
_SHEEP_G = "GPSGEPGTAGPPGTPGPQGLLGAPGFLGLPGSR"
# The paper's Table 1. Its deer G is not red deer's, which has sheep's; the score keeps it, and calls do not.
PARCHMENT_MARKERS = {
    "Ovis aries": _published(_SHEEP_A, _SHEEP_F, _SHEEP_G),
    "Capra hircus": _published(_SHEEP_A, _SHEEP_F, "GPSGEPGTAGPPGTPGPQGFLGPPGFLGLPGSR"),
    "Bos taurus": _published("IGQPGAVGPAGIR", "GLTGPIGPPGPAGAPGDKGEAGPSGPAGPTGAR", _SHEEP_G),
    "Cervus elaphus": _published(_SHEEP_A, _SHEEP_F, "GPSGEPGTAGPPGTPGPQGIIGPPGFIGIPGSR"),
}


@dataclass(frozen=True, eq=False)
class Scores:
    """The published score of each taxon, with its workings.

    `correlation` and `lag_da` (theory less observed) are by replicate and peptide; `has` is by taxon and
    peptide, and `hits` by taxon and threshold.
    """

    taxa: list[str]
    peptides: list[ScoredPeptide]
    has: np.ndarray
    correlation: np.ndarray
    lag_da: np.ndarray
    hits: np.ndarray
    scores: np.ndarray


def isotopes_of(sequence: str, n_hyp: int, mz: float) -> np.ndarray:
    """The first isotope peaks of a marker, the tallest being 1."""
    if sequence:
        heights = peptide_envelope(sequence, n_hyp, N_ISOTOPES)
    else:
        heights = averagine_envelope(mz - PROTON, N_ISOTOPES)
    return heights / heights.max()


def _gaussians(offsets_da: np.ndarray, heights: np.ndarray) -> np.ndarray:
    return np.exp(-(((_OFFSETS_DA[:, None] - offsets_da) / _TEMPLATE_SD_DA) ** 2) / 2) @ heights


def _standardised_transform(rows: np.ndarray) -> np.ndarray:
    rows = rows - rows.mean(axis=1, keepdims=True)
    norms = np.sqrt(np.sum(rows**2, axis=1, keepdims=True))
    return np.fft.rfft(rows / np.where(norms > 1e-9, norms, np.inf), _FFT_POINTS)


def scores_from_hits(hits: np.ndarray) -> np.ndarray:
    """S_i = sum over t of t * max(0, H_it - max_j H_jt). The paper's equation 2 omits the weight t, which
    its text describes and its results need."""
    runner_up = np.sort(hits, axis=0)[-2] if len(hits) > 1 else 0
    return np.maximum(hits - runner_up, 0) @ THRESHOLDS


class Scorer:
    """The templates of a table of markers, by taxon."""

    def __init__(self, markers: Mapping[str, Sequence[ScoredPeptide]]) -> None:
        by_mass = {round(peptide.mz, 3): peptide for own in markers.values() for peptide in own}
        self.taxa, self.peptides = list(markers), [by_mass[mz] for mz in sorted(by_mass)]
        masses = [{round(peptide.mz, 3) for peptide in own} for own in markers.values()]
        self._has = np.array([[mz in own for mz in sorted(by_mass)] for own in masses], int)
        self._grid = np.array([peptide.mz for peptide in self.peptides])[:, None] + _OFFSETS_DA
        heights = np.array([isotopes_of(*peptide[1:]) for peptide in self.peptides])
        self._templates = _standardised_transform(
            _gaussians(np.arange(N_ISOTOPES) * CARBON_13_SHIFT, heights.T).T
        )

    def _windows(self, processed: Processed) -> np.ndarray:
        """The raw profile about each marker. A list's peaks are drawn with the template's own width."""
        if processed.trace is not None:
            return np.interp(self._grid, processed.trace.mz, processed.trace.intensity)
        mz, heights = processed.peaks.mz, processed.peaks.intensity
        spans = zip(self.peptides, np.searchsorted(mz, self._grid[:, [0, -1]]), strict=True)
        return np.array(
            [_gaussians(mz[low:high] - peptide.mz, heights[low:high]) for peptide, (low, high) in spans]
        )

    def align(self, processed: Processed) -> tuple[np.ndarray, np.ndarray]:
        """Each peptide's best correlation, and its lag."""
        product = self._templates * _standardised_transform(self._windows(processed)).conj()
        correlations = np.fft.irfft(product, _FFT_POINTS)[:, _LAGS]
        best = correlations.max(axis=1)
        return best, np.where(best != 0, _LAGS[correlations.argmax(axis=1)] * _STEP_DA, 0)

    def score(self, replicates: Sequence[Processed]) -> Scores:
        """Score a sample. Hits are summed over the replicates, so a score grows with their number."""
        correlation, lag_da = np.stack([self.align(processed) for processed in replicates], axis=1)
        usable = np.where(np.abs(lag_da) <= MAX_HIT_LAG_DA, correlation, 0)
        hits = self._has @ np.sum(usable[:, :, None] > THRESHOLDS, axis=0)
        return Scores(self.taxa, self.peptides, self._has, correlation, lag_da, hits, scores_from_hits(hits))

"""The numbers behind one sample's species call, small enough to keep for each of thousands."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from paleopep.collagen.taxonomy import Taxonomy
from paleopep.maldi.species.calibration import corrected_mz
from paleopep.maldi.species.correlation import ScoredPeptide, Scores
from paleopep.maldi.species.marker_verdicts import Verdict
from paleopep.maldi.species.mixtures import Mixture
from paleopep.maldi.species.species import Identification, SpectrumCall
from paleopep.maldi.spectrum import Processed

STEP_DA = 0.07
WINDOW_DA = np.arange(-1.6, 5.2, STEP_DA)
MAX_WINDOWS = 18
_MAX_REPLICATES = 6


@dataclass(frozen=True, eq=False)
class MarkerWindow:
    """The calibrated signal around a marker, which is the candidate's (`verdict`) or else that of `owners`.

    `signals` holds, by replicate, the m/z of a list's peaks (None for a profile, which is sampled over
    WINDOW_DA) and the heights from 0 to 255.
    """

    peptide: ScoredPeptide
    verdict: Verdict | None
    owners: list[str]
    signals: list[tuple[np.ndarray | None, np.ndarray]]


@dataclass(frozen=True, eq=False)
class SpeciesEvidence:
    replicates: list[str]
    has_collagen: bool
    taxon: str
    common_name: str
    confidence: float
    candidates: Sequence[tuple[str, float]]
    flags: Sequence[str]
    mixture: Mixture | None
    verdicts: Sequence[Verdict]
    to_settle: str
    scores: Scores | None
    windows: list[MarkerWindow]


def plain_name(taxonomy: Taxonomy, taxon: str) -> str:
    """The everyday name of a taxon, or nothing."""
    return taxonomy[taxon].common_name.split("; ")[0] if taxon else ""


def _signal(mz: float, processed: Processed, own: SpectrumCall) -> tuple[np.ndarray | None, np.ndarray]:
    drift = mz - corrected_mz(np.array([mz]), own.calibration.coefficients)[0]
    measured, peaks_mz = mz + WINDOW_DA + drift, None
    if processed.trace is None:
        near = slice(*np.searchsorted(processed.peaks.mz, measured[[0, -1]]))
        peaks_mz, heights = processed.peaks.mz[near] - drift, processed.peaks.intensity[near]
    else:
        heights = np.interp(measured, processed.trace.mz, processed.trace.intensity)
        heights -= heights.min()
    return peaks_mz, (heights * 255 / (heights.max(initial=0) or 1)).astype(np.uint8)


def species_evidence(
    found: Identification,
    replicates: Sequence[tuple[str, Processed]],
    taxonomy: Taxonomy,
    verdicts: Sequence[Verdict],
    to_settle: str,
    scores: Scores | None,
) -> SpeciesEvidence:
    shown: dict[int, tuple[ScoredPeptide, Verdict | None, list[str]]] = {
        round(v.mz): (ScoredPeptide("", v.sequence, v.n_hyp, v.mz), v, []) for v in verdicts if v.is_chief
    }
    if scores and len(scores.peptides) <= MAX_WINDOWS:
        for peptide, has in zip(scores.peptides, scores.has.T, strict=True):
            owners = [plain_name(taxonomy, taxon) or taxon for taxon in compress(scores.taxa, has)]
            shown.setdefault(round(peptide.mz), (peptide, None, owners))
    spots = list(zip(replicates[:_MAX_REPLICATES], found.spectra, strict=False))
    windows = [
        MarkerWindow(peptide, verdict, owners, [_signal(peptide.mz, spot, own) for (_, spot), own in spots])
        for peptide, verdict, owners in sorted(list(shown.values())[:MAX_WINDOWS], key=lambda one: one[0].mz)
    ]
    call = found.call
    return SpeciesEvidence(
        replicates=[name for name, _ in replicates],
        has_collagen=found.pooled is not None,
        taxon=call.taxon,
        common_name=plain_name(taxonomy, call.taxon),
        confidence=call.confidence,
        candidates=call.candidates,
        flags=call.flags,
        mixture=found.mixture,
        verdicts=verdicts,
        to_settle=to_settle,
        scores=scores,
        windows=windows,
    )

"""The numbers behind one sample's species call, small enough to keep for each of thousands."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from paleopep.collagen.calls import plain_name
from paleopep.collagen.taxonomy import MAMMALS
from paleopep.maldi.species.calibration import corrected_mz
from paleopep.maldi.species.correlation import ScoredPeptide, Scores
from paleopep.maldi.species.marker_verdicts import Verdict
from paleopep.maldi.species.mixtures import Mixture
from paleopep.maldi.species.panel import Panel
from paleopep.maldi.species.rivals import RuledOut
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
    """What a sample's page says of its animal. Most fields are those of its `Call`.

    `common_names` has the everyday name of each taxon here that has one. `has_panel` says that the user
    listed animals, and `is_sequenced` that the best match is known by more than published masses.
    """

    replicates: list[str]
    has_collagen: bool
    taxon: str
    taxon_without_panel: str
    best_match: str
    zooms_taxon: str
    bare_name: str
    common_names: dict[str, str]
    has_panel: bool
    is_sequenced: bool
    is_mammal: bool
    ruled_out: Sequence[RuledOut]
    confidence: float
    candidates: Sequence[tuple[str, float]]
    flags: Sequence[str]
    mixture: Mixture | None
    verdicts: Sequence[Verdict]
    to_settle: str
    scores: Scores | None
    windows: list[MarkerWindow]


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
    panel: Panel,
    found: Identification,
    replicates: Sequence[tuple[str, Processed]],
    verdicts: Sequence[Verdict],
    ruled_out: Sequence[RuledOut],
    to_settle: str,
    scores: Scores | None,
) -> SpeciesEvidence:
    taxonomy = panel.library.taxonomy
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
    taxa = [call.taxon, call.taxon_without_panel, call.best_match, *(rival.genus for rival in ruled_out)]
    best = panel.library.within(call.best_match) if call.best_match else []
    return SpeciesEvidence(
        replicates=[name for name, _ in replicates],
        has_collagen=found.pooled is not None,
        taxon=call.taxon,
        taxon_without_panel=call.taxon_without_panel,
        best_match=call.best_match,
        zooms_taxon=call.zooms_taxon,
        bare_name=call.bare_name,
        common_names={taxon: name for taxon in taxa if (name := plain_name(taxonomy, taxon))},
        has_panel=bool(panel.named),
        is_sequenced=any(reference.covered for reference in best),
        is_mammal=MAMMALS in taxonomy.lineage(call.taxon),
        ruled_out=ruled_out,
        confidence=call.confidence,
        candidates=call.candidates,
        flags=call.flags,
        mixture=found.mixture,
        verdicts=verdicts,
        to_settle=to_settle,
        scores=scores,
        windows=windows,
    )

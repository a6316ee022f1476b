"""Which markers speak for a call, and which are missing or against it."""

from dataclasses import dataclass

import numpy as np

from paleopep.chem.masses import DEAMIDATION
from paleopep.collagen.markers import LETTERS, Marker, Site, is_same
from paleopep.maldi.species.calibrated_peaks import N_BINS
from paleopep.maldi.species.monoisotopic import MonoisotopicPeaks
from paleopep.maldi.species.panel import GroupModel
from paleopep.maldi.species.primed_markers import quoted_name
from paleopep.maldi.species.scoring import SpectrumLikelihood
from paleopep.maldi.species.spectrum_calls import Call

# All of these are judgement. The log likelihood ratios at which a marker is seen, and contradicted.
_SEEN_EVIDENCE = 1.0
_AGAINST_EVIDENCE = 3.0
# A variant that more of all animals have than this tells nothing apart.
_MAX_SHARE = 0.9
_USUALLY_SEEN = 0.6
# A peak is at a mass if it lies within so many standard errors of it or, for a listed mass, daltons.
_ON_MASS_ERRORS, _ON_LISTED_MASS_DA = 3.0, 0.2
# The S/N, summed over its deamidated forms, at which a marker is plainly there.
_PLAIN_SNR = 8.0


@dataclass(frozen=True)
class Verdict:
    """What the spectrum says of one marker of the likeliest candidate.

    `state` is seen, missing or contradicting; then `other_mz` is where another animal's variant shows.
    `variant` numbers the candidate's peptide in its group's model. `is_deamidated` says that a seen
    marker's envelope starts 1 or 2 Da late. `is_named` says that analysts quote the marker, or the user did.
    `name` is that of the form at `mz`, such as G'.
    """

    site: Site
    sequence: str
    n_hyp: int
    mz: float
    state: str
    snr: float
    other_mz: float
    variant: int
    is_deamidated: bool
    is_named: bool
    name: str

    @property
    def is_chief(self) -> bool:
        """Whether it is named, or speaks against the call."""
        return self.is_named or self.state == "contradicting"


def _best_forms(model: GroupModel, merit: np.ndarray) -> np.ndarray:
    """For each variant, its form of most merit, or -1 if it has none."""
    variant, best = model.forms.variant, np.full(len(model.sequences), -1)
    most = np.full(len(best), -np.inf)
    np.maximum.at(most, variant, merit)
    which = np.flatnonzero(merit == most[variant])
    best[variant[which]] = which
    return best


def _likeliest_variants(likelihood: SpectrumLikelihood, row: int) -> np.ndarray:
    """A candidate's chance of each variant. At a site where no peptide is likely, the spectrum decides."""
    variants, has = likelihood.model.variants, likelihood.model.candidates.chances_of(row)
    is_sure = variants.by_variant(np.maximum.reduceat(has, variants.starts) > 0.5)
    return np.where(is_sure, has, variants.normalised(has * np.exp(likelihood.evidence)))


def _own_forms(likelihood: SpectrumLikelihood, has: np.ndarray) -> np.ndarray:
    forms = likelihood.model.forms
    return np.flatnonzero((has[forms.variant] > 0.5) & (forms.seen > 0.3))


def _left_over(likelihood: SpectrumLikelihood, own_forms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each form's gain, and each variant's evidence, from the peaks that these forms do not explain."""
    model, matches = likelihood.model, likelihood.matches
    is_taken = np.zeros(len(likelihood.chance), bool)
    is_taken[matches.slot[own_forms]] = True
    free_gain = np.where(is_taken[matches.slot], 0, matches.gain)
    return free_gain, np.bincount(model.forms.variant, np.log(matches.miss + free_gain), len(model.sequences))


def rival_evidence(likelihood: SpectrumLikelihood, row: int) -> np.ndarray:
    """The evidence for each variant in the peaks that a candidate's own peptides leave unexplained."""
    return _left_over(likelihood, _own_forms(likelihood, _likeliest_variants(likelihood, row)))[1]


def collagen_bins(call: Call) -> np.ndarray:
    """The bins in which the likeliest candidate's own peptides often show."""
    if not (own := call.likelihood):
        return np.empty(0, int)
    return own.matches.slot[_own_forms(own, own.model.candidates.chances_of(call.leader))] % N_BINS


def envelope_starts(
    peaks: MonoisotopicPeaks, mz: float, nominal: int, n_amides: int, is_exact: bool
) -> list[int]:
    """The slots of the monoisotopic peaks at a form's mass, and at up to two deamidations above it."""
    starts = []
    for step in range(min(n_amides, 2) + 1):
        expected = mz + step * DEAMIDATION
        for slot in range(nominal + step, len(peaks.found), N_BINS):
            tolerance = _ON_MASS_ERRORS * peaks.error_da[slot] if is_exact else _ON_LISTED_MASS_DA
            if peaks.found[slot] and abs(peaks.mz[slot] - expected) < tolerance:
                starts.append(slot)
    return starts


def _deamidated_snr(likelihood: SpectrumLikelihood, form: int, taken: np.ndarray) -> float:
    """The S/N of a form that is plainly there with its height moved to heavier peaks, or else 0.

    Such an envelope looks like a row of weak monoisotopic peaks, for which the likelihood gives little.
    `taken` are the bins at which the animal's other peptides start.
    """
    forms, peaks = likelihood.model.forms, likelihood.monoisotopic
    nominal = int(forms.bin[form])
    starts = envelope_starts(peaks, forms.mz[form], nominal, forms.n_amides[form], forms.is_exact[form])
    if not any(slot % N_BINS > nominal for slot in starts) or np.any(np.abs(taken - nominal) <= 2):
        return 0.0
    snr = float(np.exp(peaks.height[starts]).sum())
    follows_another = peaks.found[nominal - 1] and np.exp(peaks.height[nominal - 1]) > snr / 2
    return snr if snr >= _PLAIN_SNR and not follows_another else 0.0


def marker_verdicts(call: Call) -> list[Verdict]:
    """The lettered markers of the likeliest candidate, and its others that vary and are usually seen."""
    if not (likelihood := call.likelihood):
        return []
    model, matches, peaks = likelihood.model, likelihood.matches, likelihood.monoisotopic
    forms, has = model.forms, _likeliest_variants(likelihood, call.leader)
    own_forms = _own_forms(likelihood, has)
    free_gain, against = _left_over(likelihood, own_forms)
    most_against = np.maximum.reduceat(against, model.variants.starts)
    best = _best_forms(model, forms.seen + np.where(matches.gain > 1, matches.gain, 0))
    is_seen = matches.gain[best] > np.exp(_SEEN_EVIDENCE)
    is_telling = (model.share <= _MAX_SHARE) & (is_seen | (forms.seen[best] >= _USUALLY_SEEN))
    shown = own_forms[matches.gain[own_forms] > 1]
    reference = model.library.references.get(model.candidates.near[call.leader])
    recorded, verdicts = reference.markers if reference else {}, []
    for variant in np.flatnonzero((has > 0.5) & (best >= 0) & (is_telling | model.is_named_marker)).tolist():
        form, number = int(best[variant]), model.variants.site_of[variant]
        site, sequence, slot = model.sites[number], model.sequences[variant], matches.slot[form]
        state, snr, other_mz, is_deamidated = "missing", np.nan, np.nan, False
        if is_seen[variant]:
            state, snr, is_deamidated = "seen", np.exp(peaks.height[slot]), slot % N_BINS > forms.bin[form]
        elif most_against[number] > _AGAINST_EVIDENCE:
            other = np.argmax(free_gain * (model.variants.site_of[forms.variant] == number))
            state, other_mz = "contradicting", float(forms.mz[other])
        elif plain := _deamidated_snr(likelihood, form, forms.bin[shown[shown != form]]):
            state, snr, is_deamidated = "seen", plain, True
        # One sequence stands for all of the same mass, so the taxon's own is put back.
        own = recorded.get(site)
        if own and own.sequence and sequence and is_same(own, Marker(sequence)):
            sequence = own.sequence
        peptide = (sequence, int(forms.n_hyp[form]), float(forms.mz[form]))
        is_named = bool(model.is_named_marker[variant])
        name = quoted_name(model, site, variant, peptide[2])
        verdicts.append(
            Verdict(site, *peptide, state, float(snr), other_mz, variant, bool(is_deamidated), is_named, name)
        )
    return sorted(verdicts, key=lambda verdict: (verdict.site not in LETTERS, verdict.mz))

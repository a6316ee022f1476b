"""What is known of each candidate, and the fixed score that needs no training.

Nothing here looks at whether a sequence is a decoy, so nothing here can favour targets.
"""

import math
import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT, HYDROXYLATION, PROTON, WATER
from paleopep.chem.sequences import il_equivalent
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.candidates import Candidate, variable_modifications
from paleopep.lcms.search.decoys import DatabaseEntry
from paleopep.lcms.search.fragment_evidence import match_prefixes, shift_evidence, weigh_peaks
from paleopep.lcms.search.search_settings import SearchSettings
from paleopep.stats import robust_sd

# The constants here are set by judgement, not fitted.
# Natural logs of how much less likely a peptide is, before its spectrum is seen, for each of these.
MODIFICATION_COST = 2.0
ISOTOPE_COST = 2.0
MISSED_CLEAVAGE_COST = 1.0
NON_ENZYMATIC_COST = 4.0
_MASS_SHIFT_COST = 10.0
# Odds of about e^12 are seldom reached by chance, so such matches can calibrate a run without decoys.
STRONG_SCORE = 12.0
# The best chance match among n spectra has odds of about n. One that is e^5 times better is beyond chance.
BEYOND_CHANCE = 5.0
MIN_CALIBRANTS = 8
_MAX_SUPPORT = 20
_MAX_LEAD = 10.0
# In precursor tolerances: the spread of errors in a run with too few calibrants, and the least ever assumed.
_DEFAULT_ERROR_SCALE, _MIN_ERROR_SCALE = 1 / 3, 0.05
# The share of right matches whose precursor error may be anywhere in the window.
_OUTLIER_SHARE = 0.05
_PEPTIDE_FEATURES = (
    "modifications",
    "missed_cleavages",
    "non_enzymatic_termini",
    "log_prior",
    "log_length",
    "sequence_hash",
)


@dataclass(frozen=True)
class Matches:
    """Candidates by spectrum, and a value for each in every array. `delta_mass` is observed - calculated."""

    candidates: list[Candidate]
    spectrum: np.ndarray
    delta_mass: np.ndarray
    score: np.ndarray
    features: dict[str, np.ndarray]

    def best(self, score: np.ndarray | None = None) -> np.ndarray:
        """Each spectrum's best candidate."""
        order = self.ranked(self.score if score is None else score)
        return order[np.diff(self.spectrum[order], prepend=-1) > 0]

    def ranked(self, score: np.ndarray) -> np.ndarray:
        """By spectrum, best first. A hash of the sequence breaks ties, so that they favour no targets."""
        return np.lexsort((self.features["sequence_hash"], -np.round(score, 9), self.spectrum))

    def strong(self) -> np.ndarray:
        """The best candidates of the spectra that reach `STRONG_SCORE`."""
        best = self.best()
        return best[self.score[best] >= STRONG_SCORE]


def is_hydroxylation_site(peptide: str, position: int) -> bool:
    """Proline before glycine, where collagen is hydroxylated more often than not. Counted from 1."""
    return position > 0 and peptide[position - 1 : position + 1] == "PG"


def locate(peptide: str, entry: DatabaseEntry) -> list[int]:
    """Each offset of the peptide in the entry, with I and L alike."""
    protein, wanted = il_equivalent(entry.sequence), il_equivalent(peptide)
    starts = [protein.find(wanted)]
    while starts[-1] >= 0:
        starts.append(protein.find(wanted, starts[-1] + 1))
    return starts[:-1]


def _peptide_features(
    candidate: Candidate, entries: Sequence[DatabaseEntry], settings: SearchSettings
) -> tuple[float, ...]:
    """In the order of `_PEPTIDE_FEATURES`."""
    peptide, enzyme = candidate.peptide, settings.enzyme
    sources = [entries[number] for number in candidate.entries]
    non_enzymatic = (
        enzyme.non_enzymatic_termini(entry.sequence, start, start + len(peptide))
        for entry in sources
        for start in locate(peptide, entry)
    )
    modifications = [
        position
        for position, mass in variable_modifications(candidate, settings)
        if not (abs(mass - HYDROXYLATION) < 0.01 and is_hydroxylation_site(peptide, position))
    ]
    return (
        len(modifications),
        enzyme.missed_cleavages(peptide),
        min(non_enzymatic, default=2),
        max(entry.log_prior for entry in sources),
        math.log(len(peptide)),
        zlib.crc32(candidate.il_peptide.encode()),
    )


def _spectrum_features(
    candidates: Sequence[Candidate], scan: Scan, settings: SearchSettings
) -> dict[str, np.ndarray]:
    """Fragment and precursor features of one spectrum's candidates, which must all have one charge."""
    charge, peaks = candidates[0].charge, weigh_peaks(scan, settings.fragment)
    masses = [np.array(candidate.peptidoform.residue_masses()) for candidate in candidates]
    prefixes = [residues.cumsum() for residues in masses]
    totals = np.array([prefix[-1] for prefix in prefixes])
    n_bonds = np.array([len(prefix) - 1 for prefix in prefixes])
    owner = np.repeat(np.arange(len(candidates)), n_bonds)
    bonds = np.concatenate([prefix[:-1] for prefix in prefixes])
    ions = match_prefixes(peaks, bonds, totals[owner], n_bonds[owner] + 1, charge)

    def summed(by_ion: np.ndarray) -> np.ndarray:
        return np.bincount(owner, by_ion.reshape(-1, len(owner)).sum(axis=0))

    observed = (scan.precursor_mz - PROTON) * charge
    delta = observed - totals - WATER
    isotopes = np.clip(np.round(delta), 0, 2 if settings.resolves_precursor_isotopes else 0)
    error = (delta - isotopes * CARBON_13_SHIFT) / settings.precursor.da(observed)
    is_shifted = settings.is_open & (np.abs(error) > 1)
    evidence = summed(ions.log_odds)
    for row in np.flatnonzero(is_shifted):
        evidence[row] = max(evidence[row], shift_evidence(peaks, masses[row], charge, delta[row]).max())
    own = np.array([candidate.log_odds for candidate in candidates], float)
    matched = ions.peak >= 0
    # The last column collects the ions that match no peak.
    is_explained = np.zeros((len(candidates), len(peaks.mz) + 1), bool)
    is_explained[owner, ions.peak] = True
    return {
        "mass": totals + WATER,
        "delta_mass": delta,
        "precursor_error": np.where(is_shifted, np.nan, error),
        "isotopes": np.where(is_shifted, 0, isotopes),
        "is_shifted": is_shifted,
        "evidence": evidence,
        "log_odds": np.where(is_shifted | np.isnan(own), evidence, own),
        "explained_intensity": is_explained[:, :-1] @ peaks.intensity_share,
        "bonds_seen": summed(np.asarray(matched.any(axis=(0, 1)))) / n_bonds,
        "fragment_error": summed(np.abs(ions.error)) / np.maximum(summed(matched), 1),
        "charge": np.full(len(candidates), min(charge, 4)),
    }


def _features(
    candidates: Sequence[Candidate],
    entries: Sequence[DatabaseEntry],
    scans: Sequence[Scan],
    settings: SearchSettings,
) -> dict[str, np.ndarray]:
    parts = [
        _spectrum_features(list(group), scans[spectrum], settings)
        for (spectrum, _), group in groupby(candidates, lambda found: (found.spectrum, found.charge))
    ]
    features = {name: np.concatenate([part[name] for part in parts], dtype=float) for name in parts[0]}
    known: dict[object, tuple[float, ...]] = {}
    rows = []
    for candidate in candidates:
        key = (candidate.peptide, candidate.modifications, candidate.entries)
        if key not in known:
            known[key] = _peptide_features(candidate, entries, settings)
        rows.append(known[key] + candidate.engine_scores)
    names = [*_PEPTIDE_FEATURES, *(f"engine_{number}" for number in range(len(candidates[0].engine_scores)))]
    return features | dict(zip(names, np.array(rows, float).T, strict=True))


def _precursor_fit(errors: np.ndarray, calibrants: np.ndarray) -> np.ndarray:
    """Log odds of each error, in tolerances: Student's t around the run's own errors, against any error."""
    known = errors[calibrants][~np.isnan(errors[calibrants])]
    if len(known) < MIN_CALIBRANTS:
        centre, scale = 0.0, _DEFAULT_ERROR_SCALE
    else:
        centre = float(np.median(known))
        scale = max(robust_sd(known), _MIN_ERROR_SCALE)
    density = (2 + ((errors - centre) / scale) ** 2) ** -1.5 / scale
    return np.nan_to_num(np.log((1 - _OUTLIER_SHARE) * 2 * density + _OUTLIER_SHARE))


def _support(matches: Matches, entries: Sequence[DatabaseEntry]) -> np.ndarray:
    """log(1 + strongly matched peptides of other masses in the candidate's protein or in its twin)."""
    nominal = np.round(matches.features["mass"]).tolist()
    found = defaultdict(set)
    for row in matches.strong():
        for number in matches.candidates[row].entries:
            found[entries[number].pair].add(nominal[row])
    others = [
        max(len(masses) - (own in masses) for masses in (found[entries[n].pair] for n in candidate.entries))
        for candidate, own in zip(matches.candidates, nominal, strict=True)
    ]
    return np.log1p(np.minimum(others, _MAX_SUPPORT))


def _lead(matches: Matches) -> np.ndarray:
    """How far each candidate is ahead of the spectrum's best with another sequence."""
    lead = np.full(len(matches.score), _MAX_LEAD)
    hashes = matches.features["sequence_hash"]
    for _, group in groupby(matches.ranked(matches.score).tolist(), matches.spectrum.__getitem__):
        rows = list(group)
        rivals = [row for row in rows if hashes[row] != hashes[rows[0]]]
        if rivals:
            best_other = np.where(
                hashes[rows] == hashes[rows[0]], matches.score[rivals[0]], matches.score[rows[0]]
            )
            lead[rows] = matches.score[rows] - best_other
    return np.clip(lead, -_MAX_LEAD, _MAX_LEAD)


def score_candidates(
    candidates: Sequence[Candidate],
    entries: Sequence[DatabaseEntry],
    scans: Sequence[Scan],
    settings: SearchSettings,
) -> Matches:
    """The score is the log odds of the fragments, the precursor's mass and the kind of peptide, summed."""
    kept = sorted(candidates, key=lambda candidate: (candidate.spectrum, candidate.charge))
    features = _features(kept, entries, scans, settings) if kept else defaultdict(lambda: np.empty(0))
    score = (
        features["log_odds"]
        + features["log_prior"]
        - MODIFICATION_COST * features["modifications"]
        - ISOTOPE_COST * features["isotopes"]
        - _MASS_SHIFT_COST * features["is_shifted"]
    )
    if settings.specificity != "none":
        score -= (
            MISSED_CLEAVAGE_COST * features["missed_cleavages"]
            + NON_ENZYMATIC_COST * features["non_enzymatic_termini"]
        )
    spectra = np.array([candidate.spectrum for candidate in kept], int)
    matches = Matches(kept, spectra, features["delta_mass"], score, features)
    features["precursor_fit"] = _precursor_fit(features["precursor_error"], matches.strong())
    score += features["precursor_fit"]
    features["support"] = _support(matches, entries)
    score += features["support"]
    features["lead"] = _lead(matches)
    return matches

"""What a spectrum's fragment ions prove of a collagen peptide, and what they leave open.

A bond is proven if an ion marks it and no other reading of the spectrum seriously disputes it. Between two
proven bonds only the mass is known, so every set of residues with that mass is reported, however unlikely in
collagen. Two things are assumed: each third residue of the helix is Gly, and a peptide that the engine ends
with Lys or Arg does end with one of them.
"""

import math
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from paleopep.chem.enzymes import TRYPSIN
from paleopep.chem.hydroxylation import residue_probabilities
from paleopep.chem.masses import CARBON_13_SHIFT, DEAMIDATION, RESIDUE_MASSES
from paleopep.chem.sequences import il_equivalent
from paleopep.collagen.alignment import helix_position, is_helix_glycine
from paleopep.collagen.columns import INDEX, ResidueProfile
from paleopep.lcms.peptides.proforma import Peptidoform
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.fragment_evidence import weigh_peaks
from paleopep.lcms.search.search_settings import Tolerance
from paleopep.lcms.sequencing.lattice import BestPath, best_path
from paleopep.lcms.sequencing.notation import DELETED, FORM_MASSES, Forms, Reading, Stretch
from paleopep.lcms.sequencing.placing import MIN_PROBABILITY, ChainPlacement, Slot, slot_probabilities
from paleopep.stats import robust_sd

# The constants here are judgement. A proven bond has this probability, and an ion with these log odds.
PROVEN_PROBABILITY, _ION_LOG_ODDS = 0.99, 1.0
# The log odds that a whole spectrum needs to be read, and the lead that settles its precursor's mass.
_SPECTRUM_LOG_ODDS, _SETTLED_LOG_ODDS = 8.0, math.log(20)
# With more unproven residues than this in a row, their mass allows nearly anything.
_MAX_FREE_RESIDUES = 2
# Priors: that an N or Q is deamidated, and that the precursor was a 13C peak.
_DEAMIDATED = 0.3
_ISOTOPE_LOG_ODDS = math.log(0.1)
# With this many PSMs, the precursor tolerance is so many of their standard deviations, or the last.
_MIN_PSMS, _PRECURSOR_SDS, _MIN_PRECURSOR_PPM = 10, 4, 5.0
_FORMS = tuple(FORM_MASSES)
_MASSES = np.array(list(FORM_MASSES.values()))
_LETTERS = [INDEX[form[0]] for form in _FORMS]
# What an engine's precursor tolerance can hide: Leu for Hyp or Lys for Gln, and a deamidation for a 13C.
_NEAR_MISS = RESIDUE_MASSES["L"] - FORM_MASSES["P*"]
_MASS_CHANGES = (0.0, _NEAR_MISS, -_NEAR_MISS, DEAMIDATION, -DEAMIDATION)


@dataclass(frozen=True)
class Accuracy:
    """A run's mass errors. Precursors lie within `precursor_ppm` of `offset_ppm`."""

    fragment: Tolerance
    precursor_ppm: float = 20.0
    offset_ppm: float = 0.0


def measured_accuracy(fragment: Tolerance, calc_mass: np.ndarray, delta_mass: np.ndarray) -> Accuracy:
    """A run's precursor accuracy, from the masses (Da) of its accepted PSMs if there are enough."""
    usable = np.abs(delta_mass) < 2.5
    beside_isotope = delta_mass[usable] - np.round(delta_mass[usable]) * CARBON_13_SHIFT
    errors = beside_isotope / calc_mass[usable] * 1e6
    if len(errors) < _MIN_PSMS:
        return Accuracy(fragment)
    tolerance_ppm = max(_MIN_PRECURSOR_PPM, _PRECURSOR_SDS * robust_sd(errors))
    return Accuracy(fragment, tolerance_ppm, float(np.median(errors)))


def _form_shares(place: int) -> np.ndarray:
    """The share of each residue that is in each form, at X (1) or Y (2) of the repeat."""
    modified = {
        form[0]: _DEAMIDATED if form[1] == '"' else max(residue_probabilities("G" + 2 * form[0])[place], 0.01)
        for form in _FORMS
        if len(form) > 1
    }
    return np.array([modified[form[0]] if form[1:] else 1 - modified.get(form, 0) for form in _FORMS])


_SHARES_AT_X, _SHARES_AT_Y = _form_shares(1), _form_shares(2)


def _is_at_y(chain: str, slot: Slot) -> bool:
    return (helix_position(chain, slot[0]) or 1) % 3 == 0


def _log_priors(profile: ResidueProfile, place: ChainPlacement, peptide: str) -> np.ndarray:
    residues = np.maximum(slot_probabilities(profile, place.slots), MIN_PROBABILITY)[:, _LETTERS]
    shares = [_SHARES_AT_Y if _is_at_y(place.chain, slot) else _SHARES_AT_X for slot in place.slots]
    log_priors = np.log(residues * shares)
    for i, (position, inserted) in enumerate(place.slots):
        if is_helix_glycine(place.chain, position) and not inserted:
            log_priors[i, [form != "G" for form in _FORMS]] = -np.inf
        elif i == len(peptide) - 1 and peptide[i] in TRYPSIN.residues:
            log_priors[i, [form[0] not in TRYPSIN.residues for form in _FORMS]] = -np.inf
    return log_priors


def _engine_forms(peptidoform: Peptidoform) -> tuple[Forms, np.ndarray]:
    """The engine's residues as forms, and the masses of its other modifications, which are taken as given."""
    masses = peptidoform.residue_masses()
    forms = tuple(
        next((f for f in _FORMS if f[0] == residue and abs(FORM_MASSES[f] - mass) < 0.01), residue)
        for residue, mass in zip(peptidoform.sequence, masses, strict=True)
    )
    others = np.array(masses) - [FORM_MASSES[form] for form in forms]
    return forms, others * (np.abs(others) >= 0.01)


def _same_mass(options: list[list[str]], best: Forms, tolerance_da: float) -> tuple[Forms, ...]:
    if sum(len(forms) > 1 for forms in options) > _MAX_FREE_RESIDUES:
        return ()
    mass = sum(FORM_MASSES[form] for form in best)
    return tuple(
        forms for forms in product(*options) if abs(sum(FORM_MASSES[f] for f in forms) - mass) <= tolerance_da
    )


def _with_deletions(stretches: list[Stretch]) -> tuple[Stretch, ...]:
    positions = {position for stretch in stretches for position, _ in stretch.slots}
    deleted = sorted(set(range(min(positions), max(positions))) - positions)
    return (*stretches, *(Stretch(((p, 0),), (DELETED,), ((DELETED,),)) for p in deleted))


def engine_reading(place: ChainPlacement, peptidoform: Peptidoform) -> Reading:
    """With no spectrum, the engine's peptide, less what no spectrum could show: I or L, E or Q", D or N"."""
    stretches = [
        Stretch((slot,), (form,), _same_mass([list(_FORMS)], (form,), 1e-6))
        for slot, form in zip(place.slots, _engine_forms(peptidoform)[0], strict=True)
    ]
    return Reading(place.chain, _with_deletions(stretches), is_checked=False)


def _precursor_log_odds(error_da: float, tolerance_da: float) -> float:
    """Student's t with four degrees of freedom, as a weak precursor can stray well past the tolerance."""
    fits = [
        min(n, 1) * _ISOTOPE_LOG_ODDS - 2.5 * math.log1p(4 * (beside / tolerance_da) ** 2)
        for n in (0, 1, 2)
        if abs(beside := error_da - n * CARBON_13_SHIFT) <= 3 * tolerance_da
    ]
    return max(fits, default=-math.inf)


def _unamidated(path: BestPath) -> str:
    return il_equivalent("".join(_FORMS[form][0] for form in path.forms)).translate(str.maketrans("ED", "QN"))


def _settled(paths: list[tuple[float, float, BestPath]]) -> BestPath | None:
    """The best of (log odds, mass change, path). If a deamidation is in doubt, the reading that allows it."""
    top = max((log_odds for log_odds, _, _ in paths), default=-math.inf)
    close = [(change, path) for log_odds, change, path in paths if log_odds > top - _SETTLED_LOG_ODDS]
    if top < _SPECTRUM_LOG_ODDS or len({_unamidated(path) for _, path in close}) > 1:
        return None
    return max(close, key=lambda pair: pair[0])[1]


def read_spectrum(
    scan: Scan,
    charge: int,
    peptidoform: Peptidoform,
    delta_mass: float,
    place: ChainPlacement,
    profile: ResidueProfile,
    accuracy: Accuracy,
) -> Reading | None:
    """What one spectrum proves. None if it is too poor, or its precursor's mass is not explained."""
    peaks = weigh_peaks(scan, accuracy.fragment)
    log_priors = _log_priors(profile, place, peptidoform.sequence)
    forms, others = _engine_forms(peptidoform)
    masses, engine_masses = (
        _MASSES + others[:, None],
        np.cumsum(others + [FORM_MASSES[form] for form in forms]),
    )
    precursor_da = accuracy.precursor_ppm * 1e-6 * peptidoform.mass
    error = 0 if math.isnan(delta_mass) else delta_mass - accuracy.offset_ppm * 1e-6 * peptidoform.mass
    paths = []
    for change in _MASS_CHANGES:
        fit, total = _precursor_log_odds(error - change, precursor_da), engine_masses[-1] + change
        if fit > -math.inf and (path := best_path(peaks, charge, masses, log_priors, total, engine_masses)):
            paths.append((path.log_odds + fit, change, path))
    if (path := _settled(paths)) is None:
        return None
    best = tuple(_FORMS[form] for form in path.forms)
    options = [
        # Hydroxyproline at X is too rare to list as an alternative unless the spectrum points to it.
        [
            form
            for form, log_prior in zip(_FORMS, row.tolist(), strict=True)
            if log_prior > -math.inf and (form != "P*" or own == "P*" or _is_at_y(place.chain, slot))
        ]
        for row, own, slot in zip(log_priors, best, place.slots, strict=True)
    ]
    is_proven = (path.probability >= PROVEN_PROBABILITY) & (path.ion_log_odds >= _ION_LOG_ODDS)
    tolerance_da = min(accuracy.fragment.da(1000), precursor_da)
    stretches = [
        Stretch(place.slots[a:b], best[a:b], _same_mass(options[a:b], best[a:b], tolerance_da))
        for a, b in pairwise([0, *(np.flatnonzero(is_proven) + 1).tolist(), len(best)])
    ]
    return Reading(place.chain, _with_deletions(stretches), is_checked=True)

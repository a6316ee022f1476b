"""The observed masses of a sample's markers, under the names that ZooMS papers give their columns."""

from collections.abc import Sequence

import numpy as np

from paleopep.chem.hydroxylation import y_prolines
from paleopep.chem.masses import HYDROXYLATION
from paleopep.collagen.markers import LETTERS
from paleopep.maldi.species.calibrated_peaks import bin_of
from paleopep.maldi.species.marker_verdicts import Verdict, envelope_starts
from paleopep.maldi.species.scoring import SpectrumLikelihood

# A, F and G are quoted in pairs, the primed form with one more hydroxylation. As in PAMPA's table of
# mammals, the unprimed A has none and the unprimed G four. F has one for each proline at Y (None).
_UNPRIMED_HYP = {"A": 0, "F": None, "G": 4}
# Of other markers, a form is quoted only if it is seen this share as often as the best. Judgement.
_MIN_USUAL_SHARE = 0.7


def _pair(likelihood: SpectrumLikelihood, letter: str, own: np.ndarray) -> dict[str, float]:
    """The m/z of the two quoted forms of A, F or G. `own` numbers the variant's forms."""
    model = likelihood.model
    mz, sequence = float(model.forms.mz[own].min()), model.sequences[model.forms.variant[own[0]]]
    if sequence:
        n_hyp = _UNPRIMED_HYP[letter]
        mz += HYDROXYLATION * (
            (y_prolines(sequence) if n_hyp is None else n_hyp) - model.forms.n_hyp[own].min()
        )
    elif len(own) == 1 and letter != "F":
        # A table that lists one mass gives the better seen, which for A and G is the primed.
        mz -= HYDROXYLATION
    return {letter: mz, f"{letter}'": mz + HYDROXYLATION}


def observed_markers(likelihood: SpectrumLikelihood, verdicts: Sequence[Verdict]) -> dict[str, float]:
    """The calibrated monoisotopic m/z of each named marker that shows, by its column.

    Lettered markers are under their letters, and others under their site's name. A marker that is wholly
    deamidated is given as observed, 1 or 2 Da above its usual mass.
    """
    forms, peaks, observed = likelihood.model.forms, likelihood.monoisotopic, {}
    for verdict in verdicts:
        if verdict.state != "seen" or not verdict.is_named:
            continue
        own = np.arange(*np.searchsorted(forms.variant, [verdict.variant, verdict.variant + 1]))
        name = LETTERS.get(verdict.site, verdict.site.name)
        if name in _UNPRIMED_HYP:
            expected = {column: [mz] for column, mz in _pair(likelihood, name, own).items()}
        else:
            usual = own[forms.seen[own] >= _MIN_USUAL_SHARE * forms.seen[own].max()]
            expected = {name: forms.mz[usual[np.argsort(-forms.level[usual], kind="stable")]].tolist()}
        for column, masses in expected.items():
            # A late start is told from another peptide's peak only in the form that the verdict rests on.
            for mz, nominal in zip(masses, bin_of(np.array(masses)).tolist(), strict=True):
                n_amides = forms.n_amides[own[0]] if abs(mz - verdict.mz) < 0.5 else 0
                if starts := envelope_starts(peaks, mz, nominal, n_amides, forms.is_exact[own[0]]):
                    observed[column] = float(peaks.mz[starts[0]])
                    break
    return observed

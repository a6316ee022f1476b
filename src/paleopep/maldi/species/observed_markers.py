"""The observed masses of a sample's markers, under the names that ZooMS papers give their columns."""

from collections.abc import Sequence

import numpy as np

from paleopep.chem.masses import DEAMIDATION
from paleopep.collagen.markers import LETTERS
from paleopep.maldi.species.calibrated_peaks import bin_of
from paleopep.maldi.species.marker_verdicts import Verdict, envelope_starts
from paleopep.maldi.species.primed_markers import forms_of, quoted_pair
from paleopep.maldi.species.scoring import SpectrumLikelihood

# Of other markers, a form is quoted only if it is seen this share as often as the best. Judgement.
_MIN_USUAL_SHARE = 0.7


def observed_markers(likelihood: SpectrumLikelihood, verdicts: Sequence[Verdict]) -> dict[str, float]:
    """The calibrated monoisotopic m/z of each named marker that shows, by its column.

    Lettered markers are under their letters, and others under their site's name. A marker that shows only
    deamidated is given at its peak's m/z less the deamidations, which is the mass that analysts quote.
    """
    forms, peaks, observed = likelihood.model.forms, likelihood.monoisotopic, {}
    for verdict in verdicts:
        if verdict.state != "seen" or not verdict.is_named:
            continue
        own = forms_of(likelihood.model, verdict.variant)
        name = LETTERS.get(verdict.site, verdict.site.name)
        if pair := quoted_pair(likelihood.model, verdict.site, verdict.variant):
            expected = {column: [mz] for column, mz in pair.items()}
        else:
            usual = own[forms.seen[own] >= _MIN_USUAL_SHARE * forms.seen[own].max()]
            expected = {name: forms.mz[usual[np.argsort(-forms.level[usual], kind="stable")]].tolist()}
        for column, masses in expected.items():
            # A late start is told from another peptide's peak only in the form that the verdict rests on.
            for mz, nominal in zip(masses, bin_of(np.array(masses)).tolist(), strict=True):
                n_amides = forms.n_amides[own[0]] if abs(mz - verdict.mz) < 0.5 else 0
                if starts := envelope_starts(peaks, mz, nominal, n_amides, forms.is_exact[own[0]]):
                    found = float(peaks.mz[starts[0]])
                    observed[column] = found - DEAMIDATION * round(found - mz)
                    break
    return observed

"""ZooMS: naming the animal that a MALDI-TOF spectrum of collagen came from.

Start at `species.identify`. For each spectrum, `scoring` fits a `calibration`, finds the `monoisotopic`
peaks, and scores the candidate animals of a `panel` against them (`likelihood`, `shortlist`).
`spectrum_calls` turns the scores into a name. `mixtures`, `marker_verdicts`, `rivals`, `observed_markers` and
`contaminants` then explain it. `correlation` is the published score, and `marker_learning` rebuilds the
shipped tables of what MALDI sees.

A tuning constant marked "judgement" was chosen by us while watching benchmarks/accuracy_species.py.
"""

from typing import TYPE_CHECKING

from paleopep.exports import on_first_use

if TYPE_CHECKING:
    from paleopep.maldi.species.species import identify

__all__ = ["identify"]
__getattr__ = on_first_use("paleopep.maldi.species.species", __all__)

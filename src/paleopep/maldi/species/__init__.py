"""ZooMS: naming the animal that a MALDI-TOF spectrum of collagen came from.

Start at `species.identify`. It calibrates each spectrum (`calibration`), finds its monoisotopic peaks
(`monoisotopic`), and scores every candidate animal of a `panel` against them (`likelihood`). `mixtures`,
`marker_verdicts` and `contaminants` then explain the call. `correlation` is the published score, and
`marker_learning` rebuilds the shipped tables of what MALDI sees.

A tuning constant marked "judgement" was chosen by us while watching benchmarks/accuracy_species.py.
"""

from typing import TYPE_CHECKING

from paleopep.exports import on_first_use

if TYPE_CHECKING:
    from paleopep.maldi.species.species import identify

__all__ = ["identify"]
__getattr__ = on_first_use("paleopep.maldi.species.species", __all__)

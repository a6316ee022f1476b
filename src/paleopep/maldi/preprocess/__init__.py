"""From a raw spectrum to its peaks: smoothing, baseline, noise and peak picking.

Start at `preprocess.preprocess`. `filters` has the published algorithms, around the loops of `kernels`.
"""

from paleopep.maldi.preprocess.preprocess import Preprocessing, preprocess

__all__ = ["Preprocessing", "preprocess"]

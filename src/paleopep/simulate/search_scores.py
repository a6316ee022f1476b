"""Searches of one run whose wrong matches are known, to check a consensus and a ranking against.

Engines see the same noise peaks, so a wrong candidate that pleases one tends to please the others. That is
what makes agreement weaker evidence than it looks.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.results import Result
from paleopep.lcms.fdr import q_values

_N_WRONG_CANDIDATES = 6
# Engines score on scales of their own.
_SCALES = (lambda x: x, lambda x: np.exp(x / 3), lambda x: 1 / (1 + np.exp(2 - x / 2)))


def simulate_searches(
    n_spectra: int,
    noise: Sequence[float],
    seed: int,
    same_decoys: bool = True,
    identifiable: float = 0.4,
    fdr: float = 0.01,
) -> list[Result]:
    """One search for each level of `noise`. The sequences of right matches start with "right"."""
    random = np.random.default_rng(seed)
    shape = (n_spectra, _N_WRONG_CANDIDATES)
    spectrum_offset = random.normal(0, 0.5, (n_spectra, 1))
    is_known = random.random((n_spectra, 1)) < identifiable
    right = np.where(is_known, random.gamma(4, 1.8, (n_spectra, 1)) + 2, -50)
    wrong, decoys = random.gumbel(0, 1, shape), random.gumbel(0, 1, shape)
    results = []
    for number, level in enumerate(noise):
        decoys = decoys if same_decoys else random.gumbel(0, 1, shape)
        fits = np.hstack([right, wrong, decoys]) + spectrum_offset
        scores = fits + level * random.standard_t(8, fits.shape)
        best = scores.argmax(axis=1)
        is_decoy = best > _N_WRONG_CANDIDATES
        kinds = np.where(
            best == 0, "right", np.where(is_decoy, f"decoy{0 if same_decoys else number}", "wrong")
        )
        score = _SCALES[number % len(_SCALES)](scores.max(axis=1))
        sequence = [
            f"{kind}-{scan}-{candidate}"
            for scan, (kind, candidate) in enumerate(zip(kinds, best, strict=True))
        ]
        psms = pd.DataFrame({"scan": np.arange(n_spectra), "sequence": sequence, "is_decoy": is_decoy})
        psms = psms.assign(score=score, q_value=q_values(score, is_decoy), q_source="target-decoy")
        results.append(Result(f"search {number}", "run", f"engine {number}", "target-decoy", psms, fdr))
    return results

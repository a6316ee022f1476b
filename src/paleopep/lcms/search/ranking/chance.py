"""How often chance reaches a score in a run.

It is read from the spectra's runners-up, whose scores have an exponential tail (Fenyo and Beavis 2003), so
nothing here knows a target from a decoy.
"""

import math

import numpy as np

from paleopep.lcms.search.ranking.ranking import PER_SPECTRUM, Ranking

# Fewer full lists than this say nothing of chance (judgement).
_MIN_SPECTRA = 20
# Scrambled Orbitrap spectra give a scale of about 1.5. Runners-up like the right peptide inflate it.
_TAIL_SCALES = (0.5, 1.5)


def log_chance_matches(ranking: Ranking) -> tuple[np.ndarray, np.ndarray]:
    """The row of each spectrum's best match, and the log of how many as good the run would give by chance.

    A match is judged by its score among all the run's spectra, and by its lead over its own runners-up. The
    second speaks for a poor spectrum, and the first for a peptide with many near relatives.
    """
    best = np.flatnonzero(np.diff(ranking.spectrum, prepend=-1) > 0)
    is_full = np.diff(best, append=len(ranking.score)) == PER_SPECTRUM
    if np.count_nonzero(is_full) < _MIN_SPECTRA:
        return best, np.full(len(best), -np.inf)
    lists = ranking.score[best[is_full, None] + np.arange(PER_SPECTRUM)]
    # In an exponential tail, k times the gap below the k-th best is exponential too, with the tail's scale.
    gaps = (-np.diff(lists, axis=1) * np.arange(1, PER_SPECTRUM))[:, 1:]
    scale = float(np.clip(np.median(gaps) / math.log(2), *_TAIL_SCALES))
    # Where even the last of a list scores well, the list holds relatives of the right peptide, not chance.
    levels = np.minimum(lists[:, -1], np.quantile(lists[:, -1], 0.75) + 2 * scale) / scale
    level = np.full(len(best), np.logaddexp.reduce(levels))
    level[is_full] = np.minimum(level[is_full], levels + math.log(len(best)))
    return best, math.log(PER_SPECTRUM) + level - ranking.score[best] / scale

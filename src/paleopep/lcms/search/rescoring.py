"""Learning from a run's own decoys how to weigh the features, cross-validated as in Percolator.

No spectrum is scored by a model that saw it, and whether to use a model at all is decided on its training
spectra alone.
"""

from dataclasses import dataclass

import numpy as np

from paleopep.lcms.fdr import q_values
from paleopep.lcms.search.match_features import Matches

# Three folds and training at 1% FDR are as in Percolator; the other constants are set by judgement.
_FOLDS = 3
_TRAINING_FDR = 0.01
_ROUNDS = 3
# With some twenty features, a model of fewer peptides or decoys than this learns mostly their accidents.
MIN_EXAMPLES = 150
_FOLD_BAND_DA = 10
_NOT_LEARNED_FROM = ("sequence_hash", "mass", "delta_mass", "precursor_error")


@dataclass(frozen=True)
class Rescored:
    """A score for each candidate. With `learned_folds` of 0, it is the fixed score unchanged."""

    score: np.ndarray
    learned_folds: int


def _confident(
    matches: Matches, score: np.ndarray, is_decoy: np.ndarray, among: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of the best candidates of the spectra `among`: the targets that pass, and all the decoys."""
    best = matches.best(score)
    best = best[among[best]]
    passes = q_values(score[best], is_decoy[best], plus_one=True) <= _TRAINING_FDR
    return best[passes & ~is_decoy[best]], best[is_decoy[best]]


def _learn(matches: Matches, is_decoy: np.ndarray, training: np.ndarray) -> np.ndarray | None:
    """Every candidate's score by a model of the training spectra; None if it does no better on them."""
    from sklearn.linear_model import LogisticRegression

    names = sorted(matches.features.keys() - set(_NOT_LEARNED_FROM))
    table = np.column_stack([matches.score, *(matches.features[name] for name in names)])
    table = (table - table[training].mean(axis=0)) / np.maximum(table[training].std(axis=0), 1e-6)
    targets, decoys = _confident(matches, matches.score, is_decoy, training)
    n_fixed = len(targets)
    for _ in range(_ROUNDS):
        rows = np.concatenate([targets, decoys])
        score = LogisticRegression(max_iter=500).fit(table[rows], ~is_decoy[rows]).decision_function(table)
        targets, decoys = _confident(matches, score, is_decoy, training)
        if not len(targets) or not len(decoys):
            return None
    return score if len(targets) > n_fixed else None


def _on_common_scale(
    matches: Matches, score: np.ndarray, is_decoy: np.ndarray, training: np.ndarray
) -> np.ndarray:
    """0 at the training spectra's threshold and -1 at their median decoy, so that folds can be joined."""
    targets, decoys = _confident(matches, score, is_decoy, training)
    threshold = score[targets].min()
    return (score - threshold) / max(threshold - np.median(score[decoys]), 1e-6)


def rescore(matches: Matches, is_decoy: np.ndarray, precursor_mz: np.ndarray) -> Rescored:
    """Score each candidate by a learned model, if the run is large enough to train one.

    `is_decoy` is by candidate and `precursor_mz` by spectrum. Folds are bands of precursor m/z, so that
    repeats of a precursor stay together.
    """
    fold = (precursor_mz // _FOLD_BAND_DA).astype(int)[matches.spectrum] % _FOLDS
    trainings = [fold != number for number in range(_FOLDS)]
    for training in trainings:
        targets, decoys = _confident(matches, matches.score, is_decoy, training)
        if min(len(set(matches.features["sequence_hash"][targets])), len(decoys)) < MIN_EXAMPLES:
            return Rescored(matches.score, 0)
    models = [_learn(matches, is_decoy, training) for training in trainings]
    learned_folds = sum(model is not None for model in models)
    if not learned_folds:
        return Rescored(matches.score, 0)
    joined = np.empty(len(fold))
    for model, training in zip(models, trainings, strict=True):
        score = matches.score if model is None else model
        joined[~training] = _on_common_scale(matches, score, is_decoy, training)[~training]
    return Rescored(joined, learned_folds)

"""Weighing every sequence that a place in the helix could hold against one spectrum.

A node is a bond with the mass of all residues before it, and has the evidence of the b and y ions there. An
edge is a residue, with its column's probability. Summing over paths (the forward-backward algorithm) gives
the probability of each node, whichever of many near-identical peptides the engine happened to rank first.
"""

from dataclasses import dataclass

import numpy as np

from paleopep.lcms.search.fragment_evidence import WeighedPeaks, match_prefixes

# The constants here are judgement. So many nodes are kept at each bond, and masses this fine are one node.
_BEAM = 100
_NODES_PER_DA = 2000
# Paths this far behind, in natural logs, could not catch up at the next bond.
_HOPELESS = 30.0
# Nodes this near the engine's peptide are always kept: it covers a deamidation or an isotope error.
_NEAR_ENGINE_DA = 1.1


@dataclass(frozen=True)
class BestPath:
    """The most probable sequence, with each bond's probability and the log odds of its best ion.

    `forms` index the columns of the priors.
    `log_odds` is for all paths together, against the spectrum being unrelated to this place.
    """

    forms: np.ndarray
    probability: np.ndarray
    ion_log_odds: np.ndarray
    log_odds: float


@dataclass(frozen=True)
class _Layer:
    """The nodes after one residue, and the edges (`source` node, `form`, `target` node) that reach them."""

    forward: np.ndarray
    evidence: np.ndarray
    ion_log_odds: np.ndarray
    source: np.ndarray
    form: np.ndarray
    target: np.ndarray
    weight: np.ndarray


def _log_sums(groups: np.ndarray, values: np.ndarray, n_groups: int) -> np.ndarray:
    top = values.max()
    sums = np.bincount(groups, np.exp(values - top), n_groups)
    return np.log(np.maximum(sums, 1e-300)) + top


def _trace_back(layers: list[_Layer], log_priors: np.ndarray) -> BestPath:
    log_odds = float(layers[-1].forward[0])
    node, backward, steps = 0, np.zeros(1), []
    for i in reversed(range(len(layers))):
        layer = layers[i]
        edges = np.flatnonzero(layer.target == node)
        edge = edges[layer.weight[edges].argmax()]
        probability = np.exp(layer.forward[node] + backward[node] - log_odds)
        steps.append((layer.form[edge], probability, layer.ion_log_odds[node]))
        onward = (backward + layer.evidence)[layer.target] + log_priors[i, layer.form]
        backward = _log_sums(layer.source, onward, len(layers[i - 1].forward) if i else 1)
        node = layer.source[edge]
    forms, probabilities, ions = map(np.array, zip(*reversed(steps), strict=True))
    return BestPath(forms, probabilities[:-1], ions[:-1], log_odds)


def best_path(
    peaks: WeighedPeaks,
    charge: int,
    form_masses: np.ndarray,
    log_priors: np.ndarray,
    total: float,
    engine_masses: np.ndarray,
) -> BestPath | None:
    """Find the most probable sequence whose residues weigh `total` daltons, or None if there is none.

    `form_masses` and `log_priors` are residues by forms.
    `engine_masses` is the engine's mass at each bond; nodes near it are kept however badly they score.
    """
    length = len(log_priors)
    masses, forward, layers = np.zeros(1), np.zeros(1), []
    for i in range(length):
        allowed = np.flatnonzero(np.isfinite(log_priors[i]))
        source, form = np.repeat(np.arange(len(masses)), len(allowed)), np.tile(allowed, len(masses))
        reached, weight = masses[source] + form_masses[i, form], forward[source] + log_priors[i, form]
        if i == length - 1:
            edges = np.flatnonzero(np.abs(reached - total) < 2e-3)
            reached[edges] = total
        else:
            edges = np.flatnonzero(
                (weight > weight.max() - _HOPELESS) | (np.abs(reached - engine_masses[i]) < _NEAR_ENGINE_DA)
            )
        if not len(edges):
            return None
        keys = np.round(reached[edges] * _NODES_PER_DA)
        _, first, target = np.unique(keys, return_index=True, return_inverse=True)
        masses = reached[edges[first]]
        ions = np.zeros((1, 1))
        if i < length - 1:
            ions = match_prefixes(peaks, masses, total, length, charge).log_odds.reshape(-1, len(masses))
        evidence = ions.sum(axis=0)
        forward = _log_sums(target, weight[edges], len(masses)) + evidence
        is_kept = np.abs(masses - engine_masses[i]) < _NEAR_ENGINE_DA
        is_kept[np.argsort(-forward, kind="stable")[:_BEAM]] = True
        edges, target = edges[is_kept[target]], (np.cumsum(is_kept) - 1)[target[is_kept[target]]]
        masses, forward = masses[is_kept], forward[is_kept]
        best_ions = ions.max(axis=0)[is_kept]
        layers.append(
            _Layer(forward, evidence[is_kept], best_ions, source[edges], form[edges], target, weight[edges])
        )
    return _trace_back(layers, log_priors)

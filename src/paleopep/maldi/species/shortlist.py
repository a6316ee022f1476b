"""A quick, rough score for every candidate animal, which picks those that are worth scoring in full.

Each node of the tree is taken to have its likeliest variant at every site. Neighbours in the tree differ at
few sites, so each node's score is the last one's plus a few differences.
"""

from dataclasses import dataclass

import numpy as np

from paleopep.collagen.candidates import Candidates

# Nodes are scored as if so many changes a site lay between them and the animal. Each candidate's score is
# interpolated at its own branch length plus its doubt about its variants. Judgement.
_LENGTHS = np.array([0.002, 0.02, 0.15, 1.5], np.float32)


@dataclass(frozen=True, eq=False)
class Shortlister:
    """From one node to the next, variants `gained` replace those `lost`. `runs` are the starts of these
    changes for each node that has any, and `ends` counts the runs up to each node.

    `first` has the first node's variants. `stays` is each variant's chance of lasting through each of the
    lengths. A candidate's score is the sum of the four `cells` of the table of scores, times their `weights`.
    """

    candidates: Candidates
    first: np.ndarray
    gained: np.ndarray
    lost: np.ndarray
    runs: np.ndarray
    ends: np.ndarray
    stays: np.ndarray
    cells: np.ndarray
    weights: np.ndarray

    def node_sums(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum of the values of its likeliest variants, along the first axis."""
        steps = np.add.reduceat(values.take(self.gained, axis=0) - values.take(self.lost, axis=0), self.runs)
        start = values.take(self.first, axis=0).sum(axis=0, keepdims=True)
        return np.cumsum(np.concatenate([start, steps]), axis=0).take(self.ends, axis=0)

    def rough_scores(self, ratios: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Each candidate's approximate log likelihood, from each variant's likelihood ratio and weight."""
        variants = self.candidates.variants
        changed = variants.by_variant(variants.by_site(self.candidates.outcomes * ratios))
        evidence = weights * np.log(self.stays * ratios + (1 - self.stays) * changed)
        table = self.node_sums(evidence.T.copy())
        return np.sum(table.take(self.cells) * self.weights, axis=0)


def shortlister(candidates: Candidates) -> Shortlister:
    variants, nodes = candidates.variants, candidates.nodes
    spans = zip(variants.starts.tolist(), [*variants.starts[1:].tolist(), nodes.shape[1]], strict=True)
    likeliest = np.array([start + nodes[:, start:end].argmax(axis=1) for start, end in spans]).T
    is_changed = likeliest[1:] != likeliest[:-1]
    n_changes = is_changed.sum(axis=1)
    doubt = -np.log(np.take_along_axis(nodes, likeliest, axis=1).mean(axis=1))
    height = candidates.height
    length = candidates.length + (1 - height) * doubt[candidates.lower] + height * doubt[candidates.upper]
    place = np.interp(np.log(length + 1e-9), np.log(_LENGTHS), np.arange(len(_LENGTHS)))
    level = np.minimum(place.astype(int), len(_LENGTHS) - 2)
    corners = [
        (node * len(_LENGTHS) + level + step, of_level * of_node)
        for step, of_level in enumerate((level + 1 - place, place - level))
        for node, of_node in ((candidates.lower, 1 - height), (candidates.upper, height))
    ]
    cells, weights = zip(*corners, strict=True)
    return Shortlister(
        candidates,
        likeliest[0],
        likeliest[1:][is_changed],
        likeliest[:-1][is_changed],
        (np.cumsum(n_changes) - n_changes)[n_changes > 0],
        np.concatenate([[0], np.cumsum(n_changes > 0)]),
        variants.by_variant(np.exp(-_LENGTHS[:, None] * candidates.rates)),
        np.array(cells),
        np.array(weights, np.float32),
    )

"""The animals that a sample may be, as arrays of their chances of having each peptide variant."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Variants:
    """The peptide variants of all sites, numbered site by site from `starts`, and the taxa that have them.

    The first of each site stands for no peptide, or an unknown one. `records` is true, by taxon and variant,
    for those that the taxon's record allows: all, where it has a gap. `is_known` and `is_doubtful` are by
    taxon and site.
    """

    starts: np.ndarray
    site_of: np.ndarray
    taxa: list[str]
    records: np.ndarray
    is_known: np.ndarray
    is_doubtful: np.ndarray

    @cached_property
    def _sizes(self) -> np.ndarray:
        return np.diff(self.starts, append=len(self.site_of))

    def by_site(self, values: np.ndarray) -> np.ndarray:
        """Sums over each site's variants, along the last axis."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def by_variant(self, values: np.ndarray) -> np.ndarray:
        """Each site's value for each of its variants, along the last axis."""
        return values.repeat(self._sizes, axis=-1)

    def normalised(self, values: np.ndarray) -> np.ndarray:
        """Scaled to sum to 1 at each site."""
        return values * self.by_variant(1 / self.by_site(values))


@dataclass(frozen=True, eq=False)
class Candidates:
    """The animals that a sample may be, with their prior `weight` and their chance of having each variant.

    Each is a taxon with markers, or an unsequenced member of `clade` that branches off near `near`. `nodes`
    has the chances at each node of the tree. A candidate leaves the tree the fraction `height` of the way
    from node `lower` up to node `upper`, on a branch of `length` changes a site. `rates` is each site's
    relative rate of change, and `outcomes` each variant's chance of being what a change gives.
    """

    clade: list[str]
    near: list[str]
    has_markers: np.ndarray
    weight: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    height: np.ndarray
    length: np.ndarray
    nodes: np.ndarray
    rates: np.ndarray
    outcomes: np.ndarray
    variants: Variants

    def chances_of(self, row: int) -> np.ndarray:
        """One candidate's chance of having each variant."""
        lower, upper = self.nodes[self.lower[row]], self.nodes[self.upper[row]]
        if not self.length[row]:
            return lower
        stays = self.variants.by_variant(np.exp(-self.length[row] * self.rates))
        return stays * (lower + self.height[row] * (upper - lower)) + (1 - stays) * self.outcomes

    def select(self, rows: np.ndarray) -> "Selection":
        nodes, ends = np.unique([self.lower[rows], self.upper[rows]], return_inverse=True)
        blend, (lower, upper) = np.zeros((len(rows), len(nodes)), np.float32), ends.reshape(2, -1)
        blend[np.arange(len(rows)), lower] = 1 - self.height[rows]
        blend[np.arange(len(rows)), upper] += self.height[rows]
        return Selection(self, self.nodes[nodes], blend, np.exp(-self.length[rows, None] * self.rates))


@dataclass(frozen=True, eq=False)
class Selection:
    """Some candidates, with only the `nodes` that they need.

    `blend` mixes the nodes into the point where each leaves the tree, and `stays` is its chance of no
    change since then, by site.
    """

    candidates: Candidates
    nodes: np.ndarray
    blend: np.ndarray
    stays: np.ndarray

    def chances(self, columns: np.ndarray) -> np.ndarray:
        """The chance that each candidate has each of these variants."""
        stays = self.stays[:, self.candidates.variants.site_of[columns]]
        return stays * (self.blend @ self.nodes[:, columns]) + (1 - stays) * self.candidates.outcomes[columns]

    def most_chances(self) -> np.ndarray:
        """For each variant, a bound on the chance that any one of the candidates has it."""
        changes = self.candidates.variants.by_variant(1 - self.stays.min(axis=0))
        return self.nodes.max(axis=0) + changes * self.candidates.outcomes

    def site_means(self, values: np.ndarray) -> np.ndarray:
        """For each candidate and site, the expected value of its variant."""
        by_site = self.candidates.variants.by_site
        start, changed = self.blend @ by_site(self.nodes * values), by_site(self.candidates.outcomes * values)
        return self.stays * start + (1 - self.stays) * changed

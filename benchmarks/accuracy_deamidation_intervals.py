"""How often a sample's LC-MS/MS interval covers the truth, when its peptides repeat one another.

Each simulated sample has sites whose deamidation scatters widely about the sample's, as real sites' does.
A site is seen in several peptides with ragged ends, of very unequal signal.
"""

from collections.abc import Iterator

import numpy as np
from measuring import show

from paleopep.lcms.deamidation.estimates import COUNTS, ENVELOPE, Estimate, Evidence
from paleopep.lcms.deamidation.places import OWN, Place
from paleopep.lcms.deamidation.summaries import by_protein_and_group

N_SAMPLES = 400
LETTERS = list("ADEFGHKLMPRSTVWY")
# The sum of the beta distribution's parameters: at a mean of 0.5, a site is as likely to be anywhere.
CONCENTRATION = 2


def peptides(
    truth: float, n_sites: int, n_repeats: int, basis: str, rng: np.random.Generator
) -> Iterator[Estimate]:
    for share in rng.beta(CONCENTRATION * truth, CONCENTRATION * (1 - truth), n_sites):
        before, after = ("".join(rng.choice(LETTERS, 12)) for _ in range(2))
        signal = rng.lognormal(1, 1)
        for cut in range(n_repeats):
            sequence, n_spectra = f"{before[cut:]}N{after}", 1 + rng.poisson(signal)
            read = rng.binomial(n_spectra, share) / n_spectra
            covariance = None
            if basis == ENVELOPE:
                read, covariance = np.clip(rng.normal(share, 0.01), 0, 1), np.eye(2) * 0.01**2
            sites, shares = (sequence.index("N") + 1,), np.array([1 - read, read])
            occupancy = np.array([[0.0], [1.0]])
            yield Estimate(
                sequence, sites, basis, shares, occupancy, n_spectra, Evidence(), covariance, n_spectra
            )


def coverage(n_sites: int, n_repeats: int, basis: str, n_samples: int = N_SAMPLES) -> float:
    rng, n_covered = np.random.default_rng([n_sites, n_repeats]), 0
    for truth in rng.uniform(0.1, 0.9, n_samples):
        estimates = list(peptides(truth, n_sites, n_repeats, basis, rng))
        row = by_protein_and_group(estimates, {own.peptide: Place("P", None, OWN) for own in estimates})[1][0]
        n_covered += row["fraction_low"] <= truth <= row["fraction_high"]
    return n_covered / n_samples


if __name__ == "__main__":
    for basis in (ENVELOPE, COUNTS):
        for n_sites in (2, 3, 5, 10, 40):
            for n_repeats in (1, 8):
                what = f"{basis}, {n_sites} sites in {n_repeats} peptides each: intervals that cover"
                show(what, coverage(n_sites, n_repeats, basis))

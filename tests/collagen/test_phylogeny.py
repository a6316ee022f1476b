"""The tree model, on one site with two peptides."""

import numpy as np

from paleopep.collagen.candidates import Variants
from paleopep.collagen.phylogeny import candidates
from paleopep.collagen.taxonomy import ROOT, Taxon, Taxonomy

SEALS = ["Phoca vitulina", "Phoca largha", "Pusa hispida", "Halichoerus grypus"]
TREE = Taxonomy([Taxon(ROOT, "", "clade")])
for name in SEALS:
    TREE = TREE.with_taxon(name, ["Phocidae"])


def chances_of_last(record, is_doubtful=False):
    """The other three have the first peptide."""
    records = np.array([[0, 1, 0]] * 3 + [record], bool)
    doubts = np.array([[False]] * 3 + [[is_doubtful]])
    variants = Variants(
        np.array([0]), np.zeros(3, int), SEALS, records, ~records.all(axis=1)[:, None], doubts
    )
    return candidates(TREE, variants).chances_of(3)


def test_a_sound_record_stands_against_its_relatives():
    assert chances_of_last([0, 0, 1])[2] > 0.95


def test_a_doubtful_record_leaves_its_relatives_peptide_possible():
    assert min(chances_of_last([0, 0, 1], is_doubtful=True)[1:]) > 0.4


def test_a_gap_is_filled_from_the_relatives():
    assert chances_of_last([1, 1, 1])[1] > 0.85

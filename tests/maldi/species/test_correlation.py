import numpy as np
import pytest
from collagen_cases import spectrum
from running import read_tsv

from paleopep.maldi.species.correlation import PARCHMENT_MARKERS, THRESHOLDS, Scorer, scores_from_hits

SCORER = Scorer(PARCHMENT_MARKERS)


def test_correlations_and_scores_agree_with_bacollite(shared, real):
    scores = SCORER.score(real("parchment/*"))
    columns = {(peptide.sequence, peptide.n_hyp): n for n, peptide in enumerate(scores.peptides)}
    reference = read_tsv(shared / "reference/parchment-correlations.tsv")
    clear = reference[reference.correlation.astype(float) > 0.7]
    assert len(clear) > 20
    for row in clear.itertuples():
        # The paper spells deer's F with I, and sheep's with L.
        sequence = row.sequence.replace("GITGPI", "GLTGPI")
        place = ["I11", "I14", "I17"].index(row.spot), columns[sequence, int(row.n_hyp)]
        assert scores.correlation[place] == pytest.approx(float(row.correlation), abs=0.02)
        assert scores.lag_da[place] == pytest.approx(float(row.lag), abs=0.03)
    assert dict(zip(scores.taxa, scores.scores, strict=True)) == {
        "Bos taurus": pytest.approx(60.75, rel=0.1),
        "Ovis aries": 0,
        "Capra hircus": 0,
        "Cervus elaphus": 0,
    }


def test_the_score_by_hand():
    # The first leads by 2 at thresholds 0.5 and 0.55, and the second by 1 at 0.1. Ties count for neither.
    hits = np.ones((3, len(THRESHOLDS)), int)
    hits[0, [10, 11]], hits[1, 2] = 3, 2
    assert scores_from_hits(hits) == pytest.approx([2 * 0.5 + 2 * 0.55, 0.1, 0])


def test_any_number_of_replicates_and_peak_lists():
    goat = spectrum("Capra hircus")
    one, five = (SCORER.score([goat] * n) for n in (1, 5))
    assert one.taxa[one.scores.argmax()] == "Capra hircus"
    assert five.scores == pytest.approx(5 * one.scores)


def test_taxa_that_share_all_markers_score_zero():
    sheep = PARCHMENT_MARKERS["Ovis aries"]
    scores = Scorer({"one": sheep, "other": sheep}).score([spectrum("Ovis aries")])
    assert scores.hits[0, 14] > 0
    assert scores.scores.tolist() == [0, 0]


def test_an_envelope_beyond_half_a_dalton_is_no_hit():
    near, far = (SCORER.score([spectrum("Capra hircus", error=lambda mz, d=d: d)]) for d in (0.4, 0.6))
    assert near.hits[1, 16] >= 3
    assert far.hits[1, 16] == 0

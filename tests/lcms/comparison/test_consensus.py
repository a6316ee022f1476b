import numpy as np
import pytest

from paleopep.lcms.comparison import consensus
from paleopep.lcms.comparison.consensus import can_join, combine
from paleopep.lcms.comparison.match_odds import score_log_odds
from paleopep.lcms.fdr import accepted
from paleopep.simulate.search_scores import simulate_searches


def wrong_share(searches, fdr=0.05):
    psms = combine(searches).psms
    return (~psms["sequence"][accepted(psms, fdr)].str.startswith("right")).mean()


@pytest.mark.parametrize("same_decoys", [True, False])
def test_the_share_of_wrong_matches_is_no_more_than_the_fdr(same_decoys):
    shares = [wrong_share(simulate_searches(4000, (0.8, 1, 1.2), seed, same_decoys)) for seed in range(4)]
    assert 0.02 < np.mean(shares) < 0.06


def test_rewarding_agreement_across_different_decoys_would_break_the_fdr(monkeypatch):
    searches = simulate_searches(8000, (0.4, 0.4, 0.4), 0, same_decoys=False)
    assert len(combine(searches).families) == 3
    kept_apart = wrong_share(searches)
    assert kept_apart < 0.055
    monkeypatch.setattr(consensus, "share_decoys", lambda *_: True)
    assert wrong_share(searches) > max(0.065, 1.3 * kept_apart)


def test_noisy_engines_find_more_together():
    searches = simulate_searches(4000, (1.3, 1.3, 1.3), 1)
    together = combine(searches)
    assert together.families == [["search 0", "search 1", "search 2"]]
    assert accepted(together.psms, 0.01).sum() > 1.05 * max(len(search.identified) for search in searches)


def test_each_spectrum_counts_once_whatever_the_order_of_searches():
    searches = simulate_searches(300, (1, 1, 1), 2)
    psms = combine(searches).psms
    assert psms["scan"].tolist() == list(range(300))
    assert psms.equals(combine(searches[::-1]).psms)
    for row in psms.head(30).itertuples():
        naming = {search.search for search in searches if search.psms["sequence"][row.scan] == row.sequence}
        assert set(row.searches) == naming


def test_searches_without_decoys_and_spectra_out_of_line_stay_out(result):
    assert not can_join(result("filtered", {1: "AK"}, q_source="filtered"))
    assert not can_join(result("novor", {1: "AK"}, de_novo=True))
    psms = combine([result("a", {1: "AK", -1: "CK", 2: "d"}), result("b", {3: "EK", -2: "CK", 2: "d"})]).psms
    assert psms["scan"].tolist() == [1, 2, 3]


def test_odds_follow_the_share_of_right_matches_on_any_scale():
    (search,) = simulate_searches(8000, (1,), 3)
    scores, is_decoy = search.psms["score"].to_numpy(), search.psms["is_decoy"].to_numpy()
    log_odds = score_log_odds(scores, is_decoy)
    assert np.array_equal(log_odds, score_log_odds(np.exp(scores / 5), is_decoy))
    is_right = search.psms["sequence"].str.startswith("right")
    assert is_right[log_odds > 3].mean() > 0.95
    assert 0.35 < is_right[np.abs(log_odds) < 0.5].mean() < 0.65

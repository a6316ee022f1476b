"""One list of identifications from several searches of a run, with an FDR from its own decoys.

Each search's scores become evidence, -log of the chance that the match is wrong. Engines that name the same
peptide for a spectrum add their evidence, and the spectrum goes to the peptide with most.

Rewarding agreement is fair only if wrong targets and decoys have the same chance to be named twice. That
fails when two searches made their decoys differently: they can agree on a wrong target but never on a decoy,
and the FDR would be too low. Such searches are kept in separate families, and the better family counts.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.match_odds import score_log_odds
from paleopep.lcms.comparison.results import Result
from paleopep.lcms.fdr import q_values

# These are by judgement. benchmarks/accuracy_consensus.py checks the FDR that they lead to.
_MIN_SHARED_DECOYS = 3
# A match is weak if it is right about one time in eight or less.
_WEAK_LOG_ODDS = -2
# A few of the weak targets are right, so decoys need agree only this often beside them.
_MIN_AGREEMENT_RATIO = 0.8
# The 95% point of the normal distribution, for a one-sided test.
_Z_ONE_SIDED = 1.645


@dataclass(frozen=True)
class SearchConsensus:
    """`psms` has one row a spectrum: the best supporter's, with a new score and q-value, and `searches`.

    `families` lists the searches whose agreement was counted.
    """

    psms: pd.DataFrame
    families: list[list[str]]


def can_join(result: Result) -> bool:
    """Whether a search may enter a consensus. Without decoys its wrong matches would go uncounted."""
    return len(result.psms) > 0 and not result.caveat


def share_decoys(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Whether two searches agree on decoys, and about as often as on targets that are as likely wrong."""
    columns = ["scan", "is_decoy", "sequence", "log_odds"]
    pairs = first[columns].merge(second[columns], on=["scan", "is_decoy"])
    is_decoy = pairs["is_decoy"].to_numpy()
    agrees = (pairs["sequence_x"] == pairs["sequence_y"]).to_numpy()
    if np.count_nonzero(agrees & is_decoy) < _MIN_SHARED_DECOYS:
        return False
    is_weak = np.maximum(pairs["log_odds_x"], pairs["log_odds_y"]).to_numpy() < _WEAK_LOG_ODDS
    decoys, targets = agrees[is_weak & is_decoy], agrees[is_weak & ~is_decoy]
    if not len(decoys) or not len(targets):
        return True
    both = agrees[is_weak].mean()
    error = math.sqrt(both * (1 - both) * (1 / len(decoys) + 1 / len(targets)))
    return bool(_MIN_AGREEMENT_RATIO * targets.mean() - decoys.mean() <= _Z_ONE_SIDED * error)


def _families(engines: Sequence[str], hits: Sequence[pd.DataFrame]) -> list[list[int]]:
    families: list[list[int]] = []
    for new in range(len(hits)):
        for family in families:
            # Only one search of each engine is tested, which keeps the work linear in the searches.
            representatives = {engines[member]: member for member in reversed(family)}
            if all(share_decoys(hits[member], hits[new]) for member in representatives.values()):
                family.append(new)
                break
        else:
            families.append([new])
    return families


def _family_evidence(hits: pd.DataFrame) -> pd.Series:
    """By candidate, -log P(wrong) summed over engines. Of one engine's searches only the best counts."""
    votes = hits.groupby(["candidate", "engine"])["log_odds"].max()
    return np.logaddexp(0, votes).groupby(level="candidate").sum()


def _supporters(pooled: pd.DataFrame, winners: Sequence[int]) -> list[list[str]]:
    supporters: dict[int, list[str]] = {candidate: [] for candidate in winners}
    for candidate, search in zip(pooled["candidate"].tolist(), pooled["search"].tolist(), strict=True):
        if candidate in supporters:
            supporters[candidate].append(search)
    return list(supporters.values())


def combine(results: Sequence[Result], plus_one: bool = False) -> SearchConsensus:
    """The consensus of searches of one run, each of which `can_join`.

    `plus_one` adds one to the count of decoys in the new q-values.
    """
    results = sorted(results, key=lambda result: result.search)
    engines, hits = [result.label("engine") for result in results], []
    for result, engine in zip(results, engines, strict=True):
        log_odds = score_log_odds(result.psms["score"].to_numpy(float), result.psms["is_decoy"].to_numpy())
        psms = result.psms.assign(log_odds=log_odds, engine=engine, search=result.search)
        # A negative scan is a spectrum that could not be placed, and so might be counted twice.
        hits.append(psms[psms["scan"] >= 0])
    families = _families(engines, hits)
    pooled = pd.concat(hits, ignore_index=True)
    pooled["candidate"] = pooled.groupby(["scan", "sequence", "is_decoy"]).ngroup()
    names = [[results[member].search for member in family] for family in families]
    votes = pooled[["candidate", "engine", "log_odds"]]
    by_family = [_family_evidence(votes[pooled["search"].isin(family)]) for family in names]
    scores = pd.concat(by_family).groupby(level=0).max()
    best = pooled.sort_values("log_odds", ascending=False, kind="stable").drop_duplicates("candidate")
    evidence = scores[best["candidate"]].to_numpy()
    # Back to log odds, which keep the order and spread the decoys out.
    best = best.assign(score=evidence + np.log(-np.expm1(-evidence)))
    best = best.sort_values(["scan", "score", "is_decoy"], ascending=[True, False, False], kind="stable")
    best = best.drop_duplicates("scan").reset_index(drop=True)
    best["searches"] = _supporters(pooled, best["candidate"].tolist())
    best["q_value"] = q_values(best["score"], best["is_decoy"], plus_one)
    return SearchConsensus(
        best.drop(columns=["candidate", "log_odds"]).assign(q_source="target-decoy"), names
    )

"""A sample's peptides, at an FDR that holds when there are only a few of them.

Decoys / targets among PSMs runs far too low for the peptides of a small search. Here each peptide competes
once, with its best score over the sample's runs, and one is added to the decoys (Levitsky et al. 2017).
A list of n peptides then cannot show an FDR below 1 / n, so a small sample states the level that it reached.
Samples are never pooled: a rich sample's threshold would fill a poor one with wrong peptides.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from paleopep.lcms.comparison.mass_shifts import is_shifted
from paleopep.lcms.comparison.match_odds import score_log_odds
from paleopep.lcms.comparison.results import Result, ResultCounts
from paleopep.lcms.fdr import accepted, group_q_values
from paleopep.lcms.sequence_keys import hashed

# The columns of the PSM table that are needed, beside those that every result has.
PSM_COLUMNS = ("peptidoform", "charge", "proteins", "is_contaminant", "delta_mass")
# Four peptides above every decoy, which a run of pure noise gives one time in sixteen (judgement).
MAX_PEPTIDE_FDR = 0.25
# PSMs past this q-value are mostly wrong, and are dropped early to save memory.
_MAX_PSM_Q = 0.5
# pFind and MetaMorpheus report an open search's shifts as modifications. These ones are set beforehand.
_ORDINARY_TAGS = (
    r"C\[Carbamidomethyl\]|\[(?:Oxidation|Deamidated|Acetyl|Phospho|Gl[nu]->pyro-Glu|TMT6plex|iTRAQ4plex)\]"
)
_KEY = ["sequence", "is_decoy", "is_shifted"]
_BEST = ("peptide", "peptidoform", "charge", "scan", "proteins", "is_contaminant")


@dataclass(frozen=True)
class PeptideList:
    """The peptides of one sample, and the decoys that scored as well.

    Attributes:
        peptides: A row a peptide, with I and L taken as equal, best first. It has the columns of the best
            PSM with its `run` and `search`, and `sequence`, `is_decoy`, `score`, `q_value`, `is_shifted`
            (no PSM without a mass shift) and `n_psms` (those that are identified or score as the list does).
        fdr: The level reached, which is the one asked for or higher. NaN if unknown, or with no peptide.
        searched: The search of each run that they came from.
    """

    peptides: pd.DataFrame
    fdr: float
    searched: list[ResultCounts]


def _has_decoys(result: Result) -> bool:
    return result.q_source == "target-decoy" or result.n_decoys > 0


def _is_shifted(result: Result, psms: pd.DataFrame, tolerance_da: float) -> np.ndarray:
    if not result.open_search:
        return np.zeros(len(psms), bool)
    others = psms["peptidoform"].str.replace(_ORDINARY_TAGS, "", regex=True)
    has_other = others.str.contains("[", regex=False).to_numpy(bool)
    return np.asarray(is_shifted(psms["delta_mass"].to_numpy(float), tolerance_da) | has_other)


def choose_search(results: Sequence[Result], tolerance_da: float) -> Result:
    """The one search of a run that its peptides are taken from. Joining several would add up their errors.

    It is the one with most unshifted peptides, among those with decoys if any of them identified a spectrum.
    At least one of `results` must be a database search.
    """

    def merit(result: Result) -> tuple[bool, int]:
        hits = result.identified
        n_peptides = hits["sequence"][~_is_shifted(result, hits, tolerance_da)].nunique()
        return _has_decoys(result) and len(hits) > 0, n_peptides

    searches = [result for result in results if not result.de_novo]
    return searches[0] if len(searches) == 1 else max(searches, key=merit)


def level_reached(q_values: np.ndarray, fdr: float) -> float:
    """`fdr` if any of these q-values passes it, or else the lowest of them. NaN if there are none."""
    return max(fdr, float(q_values.min())) if len(q_values) else np.nan


def _candidates(result: Result, tolerance_da: float) -> pd.DataFrame:
    """The PSMs that may enter the list. Their scores become log odds, which all runs have in common."""
    psms, competes = result.psms, _has_decoys(result)
    log_odds = score_log_odds(psms["score"].to_numpy(float), psms["is_decoy"].to_numpy(bool))
    is_identified = accepted(psms, result.fdr)
    keep = (psms["q_value"] <= _MAX_PSM_Q).to_numpy() if competes else is_identified
    psms = psms.loc[keep, ["sequence", "is_decoy", "delta_mass", *_BEST]]
    psms = psms.assign(is_shifted=_is_shifted(result, psms, tolerance_da), competes=competes)
    psms = psms.assign(is_identified=is_identified[keep])
    return psms.assign(score=log_odds[keep], run=result.run, search=result.search).drop(columns="delta_mass")


def _best_rows(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True).sort_values("score", ascending=False, kind="stable")
    return table.drop_duplicates([*_KEY, "competes"])


def _compete(best: pd.DataFrame, fdr: float) -> tuple[pd.DataFrame, float, float]:
    """The rows that pass, with their peptides' q-values; the level reached; and the lowest passing score."""
    is_decoy, score = best["is_decoy"].to_numpy(bool), best["score"].to_numpy(float)
    q_value = group_q_values(pd.factorize(best["sequence"])[0], score, is_decoy, plus_one=True)
    level = level_reached(q_value[~is_decoy], fdr)
    if not level <= max(fdr, MAX_PEPTIDE_FDR):
        return best.iloc[:0].assign(q_value=np.nan), np.nan, np.inf
    is_first = ~best.duplicated(["sequence", "is_decoy"]).to_numpy()
    threshold = float(score[is_first & ~is_decoy & (q_value <= level)].min())
    return best.assign(q_value=q_value)[score >= threshold], level, threshold


def list_peptides(results: Iterable[Result], fdr: float, tolerance_da: float) -> PeptideList:
    """List one sample's peptides.

    Args:
        results: One search for each of the sample's runs, at least one, with `PSM_COLUMNS`.
            Only one is held at a time.
        fdr: The share of wrong peptides that is asked for. A search without decoys gives all that it
            accepted, and the level is then unknown.
        tolerance_da: How far an open search's PSM may lie from an isotope error and count as unshifted.
    """
    tables: list[pd.DataFrame] = []
    targets, searched = [], []
    for result in results:
        searched.append(result.counts)
        psms = _candidates(result, tolerance_da)
        own = psms[~psms["is_decoy"]]
        targets.append((hashed(own["sequence"]), np.where(own["is_identified"], np.inf, own["score"])))
        tables.append(psms)
        if sum(map(len, tables[1:])) > len(tables[0]):
            tables = [_best_rows(tables)]
    best = _best_rows(tables)
    passed, level, threshold = _compete(best[best["competes"]], fdr)
    if not best["competes"].all():
        passed, level = pd.concat([passed, best[~best["competes"]]]), np.nan
    by_peptide = passed.groupby(["sequence", "is_decoy"])
    passed = passed.assign(**{name: by_peptide[name].transform("first") for name in ("score", "q_value")})
    # The spectrum that is shown for a peptide is an unshifted one if there is any.
    peptides = passed.sort_values("is_shifted", kind="stable").drop_duplicates(["sequence", "is_decoy"])
    peptides = peptides.sort_values("score", ascending=False, kind="stable").drop(
        columns=["competes", "is_identified"]
    )
    counts = pd.Series(
        np.concatenate([hashes[score >= threshold] for hashes, score in targets])
    ).value_counts()
    n_psms = counts.reindex(hashed(peptides["sequence"]), fill_value=0).to_numpy()
    return PeptideList(peptides.assign(n_psms=n_psms).reset_index(drop=True), level, searched)

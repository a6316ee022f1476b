"""What searches of the same runs have in common: spectra, peptides, and the answer for one spectrum."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cpdist

from paleopep.lcms.comparison.results import Result, by_run

Entries = Mapping[str, Sequence[Result]]


def _placed(result: Result) -> pd.DataFrame:
    """The identified PSMs whose scan is known. The others would all look like one search's own finds."""
    return result.identified[result.identified["scan"] >= 0]


def _combinations(members: Sequence[pd.Series], names: Sequence[str]) -> Counter[tuple[str, ...]]:
    """How many items lie in exactly each combination of sets."""
    codes, items = pd.factorize(pd.concat(members))
    if not len(items):
        return Counter()
    is_in = np.zeros((len(items), len(names)), bool)
    is_in[codes, np.repeat(np.arange(len(names)), [len(member) for member in members])] = True
    rows = np.packbits(is_in, axis=1)
    _, first, counts = np.unique(
        rows.view(f"V{rows.shape[1]}").ravel(), return_index=True, return_counts=True
    )
    return Counter(
        {
            tuple(names[i] for i in np.flatnonzero(is_in[item]).tolist()): count
            for item, count in zip(first, counts.tolist(), strict=True)
        }
    )


def spectrum_overlap(entries: Entries) -> Counter[tuple[str, ...]]:
    """Spectra by the set of values that identified them, as whichever peptide."""
    total: Counter[tuple[str, ...]] = Counter()
    for results in zip(*entries.values(), strict=True):
        total.update(_combinations([_placed(result)["scan"] for result in results], list(entries)))
    return total


def peptide_overlap(entries: Entries) -> Counter[tuple[str, ...]]:
    """Sequences by the set of values that found them in any of the runs."""
    found = [pd.concat([result.identified["sequence"] for result in results]) for results in entries.values()]
    return _combinations(found, list(entries))


def agreement(entries: Entries) -> dict[tuple[str, str], Counter[int]]:
    """For each two values, the spectra that both identified, by Levenshtein distance between the peptides."""
    names = list(entries)
    distances: dict[tuple[str, str], Counter[int]] = {pair: Counter() for pair in combinations(names, 2)}
    for results in zip(*entries.values(), strict=True):
        placed = [_placed(result) for result in results]
        spectrum, scans = pd.factorize(pd.concat([table["scan"] for table in placed]))
        peptide, found = pd.factorize(pd.concat([table["sequence"] for table in placed]))
        sequences = np.asarray(found, object)
        answers = np.full((len(names), len(scans)), -1, np.int32)
        answers[np.repeat(np.arange(len(names)), [len(table) for table in placed]), spectrum] = peptide
        for (first, ours), (second, theirs) in combinations(zip(names, answers, strict=True), 2):
            both = (ours >= 0) & (theirs >= 0)
            differ = both & (ours != theirs)
            edits = cpdist(sequences[ours[differ]], sequences[theirs[differ]], scorer=Levenshtein.distance)
            distances[first, second] += Counter(edits.tolist()) + Counter({0: int((both & ~differ).sum())})
    return distances


def spectrum_matches(results: Sequence[Result]) -> pd.DataFrame:
    """One row for each spectrum and each peptide it was identified as, in runs with several searches."""
    columns = ["run", "scan", "rt_seconds", "peptide", "searches", "n_searches", "is_disputed"]
    tables = []
    for run, searches in by_run(results).items():
        if len(searches) < 2:
            continue
        hits = pd.concat(
            [
                _placed(r)[["scan", "rt_seconds", "peptide", "sequence"]].assign(search=r.search)
                for r in searches
            ]
        )
        groups = hits.groupby(["scan", "sequence"])
        table = groups[["rt_seconds", "peptide"]].first().reset_index()
        names = (
            hits["search"].to_numpy(object)[np.argsort(groups.ngroup().to_numpy(), kind="stable")].tolist()
        )
        sizes = groups.size().to_numpy()
        table["searches"] = [names[end - n : end] for n, end in zip(sizes, sizes.cumsum(), strict=True)]
        table = table.assign(run=run, n_searches=sizes, is_disputed=table["scan"].duplicated(keep=False))
        tables.append(table[columns])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)


@dataclass(frozen=True)
class Confirmation:
    """A search's scores for the PSMs that others found too, and for those that it alone found.

    `effect` is the chance that a confirmed PSM outscores a lone one, and 0.5 means no difference.
    """

    search: str
    score_name: str
    compared_with: str
    confirmed: np.ndarray
    alone: np.ndarray
    effect: float
    p_value: float


def _confirmed_scores(searches: Sequence[Result]) -> list[tuple[Result, str, np.ndarray, np.ndarray]]:
    """Another search by the same engine confirms little, so it counts only where there is no other engine."""
    column = "engine" if len({result.label("engine") for result in searches}) > 1 else "search"
    placed = [_placed(result) for result in searches]
    hits = pd.concat(
        [
            t[["scan", "sequence"]].assign(source=r.label(column))
            for r, t in zip(searches, placed, strict=True)
        ]
    )
    is_confirmed = hits.groupby(["scan", "sequence"])["source"].transform("nunique").to_numpy() > 1
    parts = np.split(is_confirmed, np.cumsum([len(table) for table in placed])[:-1])
    others = "other engines" if column == "engine" else "other searches by the same engine"
    scores = [table["score"].to_numpy(float) for table in placed]
    return [(r, others, s[part], s[~part]) for r, s, part in zip(searches, scores, parts, strict=True)]


def confirmations(results: Sequence[Result]) -> list[Confirmation]:
    """Wilcoxon rank-sum tests, two-sided, for each search over the runs that others searched too."""
    pooled: dict[tuple[str, str, str], tuple[list[np.ndarray], list[np.ndarray]]] = {}
    for searches in by_run(results).values():
        for result, others, *scores in _confirmed_scores(searches) if len(searches) > 1 else ():
            groups = pooled.setdefault((result.search, result.score_name, others), ([], []))
            for group, values in zip(groups, scores, strict=True):
                group.append(values[np.isfinite(values)])
    found = []
    for key, groups in sorted(pooled.items()):
        confirmed, alone = map(np.concatenate, groups)
        effect = p_value = np.nan
        if len(confirmed) and len(alone):
            from scipy.stats import mannwhitneyu

            test = mannwhitneyu(confirmed, alone)
            effect, p_value = float(test.statistic) / len(confirmed) / len(alone), float(test.pvalue)
        found.append(Confirmation(*key, confirmed, alone, effect, p_value))
    return found

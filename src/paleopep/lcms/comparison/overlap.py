"""What searches of the same runs have in common: spectra, peptides, and the answer for one spectrum."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cpdist

from paleopep.lcms.comparison.results import Result


def set_overlap(sets: Mapping[str, np.ndarray]) -> Counter[tuple[str, ...]]:
    """How many items lie in exactly each combination of the sets. A set may list an item twice."""
    names, members = list(sets), list(sets.values())
    codes, items = pd.factorize(np.concatenate(members))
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


def spectrum_overlap(searches: Mapping[str, Result]) -> Counter[tuple[str, ...]]:
    """The spectra of one run by the set of searches that identified them, as whichever peptide."""
    return set_overlap({name: result.placed["scan"].to_numpy() for name, result in searches.items()})


def edit_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The Levenshtein distance between each peptide of `first` and the one beside it in `second`."""
    return np.asarray(cpdist(first, second, scorer=Levenshtein.distance))


def agreement(searches: Mapping[str, Result]) -> dict[tuple[str, str], Counter[int]]:
    """For each two searches of one run, the spectra that both identified, by the peptides' edit distance."""
    placed = [result.placed for result in searches.values()]
    spectrum, scans = pd.factorize(pd.concat([table["scan"] for table in placed]))
    peptide, found = pd.factorize(pd.concat([table["sequence"] for table in placed]))
    sequences = np.asarray(found, object)
    answers = np.full((len(placed), len(scans)), -1, np.int32)
    answers[np.repeat(np.arange(len(placed)), [len(table) for table in placed]), spectrum] = peptide
    distances = {}
    for (first, ours), (second, theirs) in combinations(zip(searches, answers, strict=True), 2):
        both = (ours >= 0) & (theirs >= 0)
        differ = both & (ours != theirs)
        edits = edit_distances(sequences[ours[differ]], sequences[theirs[differ]])
        distances[first, second] = Counter(edits.tolist()) + Counter({0: int((both & ~differ).sum())})
    return distances


def spectrum_matches(searches: Sequence[Result]) -> pd.DataFrame:
    """A row for each spectrum of one run and each peptide that it was identified as."""
    columns = ["scan", "rt_seconds", "peptide", "sequence"]
    hits = pd.concat([result.placed[columns].assign(search=result.search) for result in searches])
    groups = hits.groupby(["scan", "sequence"])
    table = groups[["rt_seconds", "peptide"]].first().reset_index()
    names = hits["search"].to_numpy(object)[np.argsort(groups.ngroup().to_numpy(), kind="stable")].tolist()
    sizes = groups.size().to_numpy()
    table["searches"] = [names[end - n : end] for n, end in zip(sizes, sizes.cumsum(), strict=True)]
    is_disputed = table["scan"].duplicated(keep=False)
    return table.assign(run=searches[0].run, n_searches=sizes, is_disputed=is_disputed)

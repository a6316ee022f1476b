"""From an engine's candidates to the rescored hits that join the other searches' results."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby, islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.lcms.fdr import q_values
from paleopep.lcms.peptides.proforma import write
from paleopep.lcms.psms.hits import hit_table
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.candidates import Candidate
from paleopep.lcms.search.decoys import DatabaseEntry
from paleopep.lcms.search.match_features import BEYOND_CHANCE, locate, score_candidates
from paleopep.lcms.search.rescoring import rescore
from paleopep.lcms.search.search_space import LIBRARY_PAIR, SearchSpace

_RANKS = 3
_HELICAL = "^.{0,2}(G..){3,}(G.?)?$"


def _hit(candidate: Candidate, entries: Sequence[DatabaseEntry], scan: Scan) -> dict[str, Any]:
    """One row of `HIT_SCHEMA`. A peptide that is in both a target and a decoy counts as a target."""
    sources = [entries[number] for number in candidate.entries]
    sources = [entry for entry in sources if not entry.is_decoy] or sources
    start = locate(candidate.peptide, sources[0])[0]
    peptide = sources[0].sequence[start : start + len(candidate.peptide)]
    is_in_protein = sources[0].pair != LIBRARY_PAIR
    return {
        "scan": scan.scan,
        "spectrum_index": scan.index,
        "spectrum_id": scan.native_id,
        "rt_seconds": scan.rt_seconds,
        "precursor_mz": scan.precursor_mz,
        "charge": candidate.charge,
        "peptide": peptide,
        "peptidoform": write(peptide, candidate.modifications),
        "proteins": [entry.accession for entry in sources],
        "start": start + 1 if is_in_protein else None,
        "end": start + len(peptide) if is_in_protein else None,
        "is_decoy": sources[0].is_decoy,
        "is_contaminant": any(entry.is_contaminant for entry in sources),
    }


def rescored_hits(
    candidates: Iterable[Candidate], space: SearchSpace, scans: Sequence[Scan], run: str = ""
) -> tuple[pa.Table, int]:
    """Each spectrum's best few hits in `HIT_SCHEMA`, and how many folds were scored by a learned model.

    A run with only chance matches gives none: its best would be a target half the time, with a q-value of 0.

    Args:
        candidates: What `space.search` found for `scans`.
        space: The search space that `passes.prepare` made.
        scans: The spectra that the engine was given, in the same order.
        run: The run's name, for the table.
    """
    matches = score_candidates(space.read_back(candidates), space.entries, scans, space.settings)
    if not (matches.score >= math.log1p(len(scans)) + BEYOND_CHANCE).any():
        return hit_table(run=run, peptide=[]), 0
    is_decoy = np.array(
        [all(space.entries[n].is_decoy for n in found.entries) for found in matches.candidates], bool
    )
    rescored = rescore(matches, is_decoy, np.array([scan.precursor_mz for scan in scans]))
    columns: dict[str, list[Any]] = defaultdict(list)
    for spectrum, rows in groupby(
        matches.ranked(rescored.score).tolist(), lambda row: matches.candidates[row].spectrum
    ):
        for rank, row in enumerate(islice(rows, _RANKS), 1):
            hit = _hit(matches.candidates[row], space.entries, scans[spectrum])
            hit |= {"rank": rank, "score": rescored.score[row], "delta_mass": matches.delta_mass[row]}
            for name, value in hit.items():
                columns[name].append(value)
    return hit_table(run=run, **columns), rescored.learned_folds


def count_collagen_peptides(hits: pa.Table) -> int:
    """Different peptides at 1% FDR with glycine in every third place."""
    best = hits.filter(pc.field("rank") == 1)
    is_decoy = np.asarray(best["is_decoy"], bool)
    peptides = best["peptide"].filter((q_values(best["score"], is_decoy) <= 0.01) & ~is_decoy).unique()
    return len(peptides.filter(pc.match_substring_regex(peptides, _HELICAL)))

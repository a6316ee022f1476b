"""What is done to the hits of every format: scan numbers, ranks, decoys, and the checks of all three."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.formats.psms.common.columns import MAX_RUN_MINUTES, all_proteins_match, mass_of_ion
from paleopep.formats.psms.common.spectrum_names import name_spectra, separate_spectra
from paleopep.lcms.peptides.contaminants import is_contaminant
from paleopep.lcms.peptides.decoy_tags import DecoyTags, paired_tags
from paleopep.lcms.psms.collation import MIN_OPEN_SHARE, MIN_OPEN_SHIFT_DA
from paleopep.lcms.psms.hits import Hits, SearchInfo, distinct, numbers, with_columns
from paleopep.lcms.psms.mass_check import calculated_masses
from paleopep.lcms.psms.numbering import spectrum_keys
from paleopep.lcms.psms.score_checks import (
    MIN_CERTAIN_SEPARATION,
    decoys_outscore_targets,
    decoys_stand_apart,
    independent_rows,
    separation,
)

_MEASURED = ("rt_seconds", "precursor_mz", "engine_mass", "delta_mass", "intensity")
# Judgement: decoys take half of the wrong matches, so at least this share of the worse half of all.
_MIN_DECOY_SHARE = 0.1
# Judgement: a file that was filtered has hardly any hits that chance alone would give.
_MAX_CHANCE_SHARE = 0.2


def _ranks(table: pa.Table) -> np.ndarray:
    """The engine's ranks counted from 1, or else ranks by score within each spectrum."""
    given = numbers(table["rank"])
    if not np.isnan(given).any():
        return given + (given.min(initial=1) == 0)
    keys, runs = spectrum_keys(table), distinct(table["run"])[1]
    order = np.lexsort((-numbers(table["score"]), keys, runs))
    is_first = np.concatenate([[True], (np.diff(keys[order]) != 0) | (np.diff(runs[order]) != 0)])
    place, ranks = np.arange(len(order)), np.empty(len(order))
    ranks[order] = place - np.maximum.accumulate(place * is_first) + 1
    return ranks


def _unknown_decoys(table: pa.Table) -> tuple[str, np.ndarray] | None:
    """A tag whose proteins are named after others and match as decoys do: often, but never well."""
    rows = independent_rows(table)
    scores, proteins = numbers(table["score"])[rows], table["proteins"].take(rows)
    if np.isnan(scores).all():
        return None
    is_poor = scores <= np.nanmedian(scores)
    for pattern in paired_tags(pc.unique(pc.list_flatten(proteins)).to_pylist()):
        is_tagged = all_proteins_match(proteins, re.compile(pattern).search)
        if (
            is_tagged[is_poor].mean() >= _MIN_DECOY_SHARE
            and separation(scores, is_tagged) > MIN_CERTAIN_SEPARATION
        ):
            return pattern, all_proteins_match(table["proteins"], re.compile(pattern).search)
    return None


def _mark_decoys(table: pa.Table, tags: DecoyTags) -> tuple[pa.Table, tuple[str, ...]]:
    is_decoy = np.asarray(table["is_decoy"], dtype=bool) | all_proteins_match(table["proteins"], tags.matches)
    if is_decoy.any() or tags.pattern or not (found := _unknown_decoys(table)):
        return with_columns(table, is_decoy=is_decoy), ()
    return with_columns(table, is_decoy=found[1]), (
        f"Proteins that match '{found[0]}' were taken for decoys, as they are named after other proteins and "
        "have only poor matches. If that is wrong, set lcms.decoy_pattern.",
    )


def _check_scores(table: pa.Table, info: SearchInfo) -> tuple[str, ...]:
    """Warnings on the scores. ValueError if no false discovery rate can come from them."""
    if decoys_outscore_targets(table):
        raise ValueError(
            f"its decoys score better than its targets by '{info.score_name}'; either that score runs the "
            "other way, or real proteins are taken for decoys (see lcms.decoy_prefixes, lcms.decoy_pattern)"
        )
    if decoys_stand_apart(table):
        raise ValueError(
            "its decoys are in runs of their own, so they cannot compete with the targets; "
            "search targets and decoys together"
        )
    notes = []
    if n_unscored := table["score"].null_count:
        notes.append(f"{n_unscored:,} of its hits have no score that is known here, and rank last.")
    has_no_fdr = not pc.any(table["is_decoy"]).as_py() and table["engine_q"].null_count == len(table)
    if has_no_fdr and len(table) and re.search(r"expect.*\(-log10\)", info.score_name):
        by_chance = (numbers(table["score"])[numbers(table["rank"]) == 1] < 0).mean()
        if by_chance > _MAX_CHANCE_SHARE:
            notes.append(
                f"It does not look filtered: {by_chance:.0%} of its matches have an e-value above 1, "
                "which chance alone would give. Search again with decoys."
            )
    return tuple(notes)


def _check_times(table: pa.Table) -> tuple[pa.Table, tuple[str, ...]]:
    """Seconds in a column meant for minutes make a run of many hours."""
    seconds = numbers(table["rt_seconds"])
    if 2 * (seconds > 60 * MAX_RUN_MINUTES).sum() <= (~np.isnan(seconds)).sum():
        return table, ()
    return with_columns(table, rt_seconds=None), (
        f"Its retention times reach {np.nanmax(seconds) / 3600:,.0f} hours, so their unit is not the "
        "format's usual one. They were left empty.",
    )


def _check_precursors(table: pa.Table, info: SearchInfo) -> tuple[str, ...]:
    """Where the engine gives no mass of its own, only the precursors can show a misread modification."""
    if info.de_novo or table["engine_mass"].null_count < len(table):
        return ()
    is_best = (numbers(table["rank"]) == 1) & ~np.asarray(table["is_decoy"], dtype=bool)
    n_shifted = (np.abs(numbers(table["delta_mass"])[is_best]) > MIN_OPEN_SHIFT_DA).sum()
    if n_shifted <= MIN_OPEN_SHARE * is_best.sum():
        return ()
    return (
        f"For {n_shifted:,} of its {is_best.sum():,} best target hits the precursor has another mass. "
        "Unless the search was open, the file leaves out a modification.",
    )


def _derive(table: pa.Table, is_de_novo: bool) -> pa.Table:
    delta_mass = numbers(table["delta_mass"])
    if table["engine_mass"].null_count and not is_de_novo:
        observed = mass_of_ion(numbers(table["precursor_mz"]), numbers(table["charge"]))
        delta_mass = np.where(np.isnan(delta_mass), observed - calculated_masses(table), delta_mass)
    scores = table["residue_scores"]
    fits = pc.equal(pc.list_value_length(scores), pc.utf8_length(table["peptide"]))
    return with_columns(
        table,
        rank=_ranks(table),
        proteins=pc.coalesce(table["proteins"], pa.scalar([], table["proteins"].type)),
        end=numbers(table["start"]) + numbers(pc.utf8_length(table["peptide"])) - 1,
        is_contaminant=np.asarray(table["is_contaminant"], dtype=bool)
        | all_proteins_match(table["proteins"], lambda name: is_contaminant(name, "")),
        delta_mass=delta_mass,
        residue_scores=pc.if_else(fits, scores, None) if scores.null_count < len(scores) else None,
    )


def complete(hits: Hits, tags: DecoyTags) -> Hits:
    """Fill in what a reader left open, and add warnings. ValueError if the hits cannot be right as read."""
    measured = {name: numbers(hits.table[name]) for name in _MEASURED}
    finite = {name: np.where(np.isinf(values), np.nan, values) for name, values in measured.items()}
    table, time_notes = _check_times(with_columns(hits.table, **finite))
    table, scan_notes = separate_spectra(name_spectra(table))
    table, decoy_notes = _mark_decoys(_derive(table, hits.info.de_novo), tags)
    notes = hits.info.notes + time_notes + scan_notes + decoy_notes
    notes += _check_scores(table, hits.info) + _check_precursors(table, hits.info)
    return Hits(table, replace(hits.info, notes=notes))

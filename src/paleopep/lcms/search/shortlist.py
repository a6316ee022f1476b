"""The few hydroxylated peptides that are worth an engine's time, for each spectrum.

A collagen peptide has thousands of ways to place its hydroxyprolines, and the combinatorial database has a
million peptides: too many for an engine's index. The precursor's mass fixes how many oxygens a peptide would
carry, and their best places then follow from one pass along it. Targets and decoys compete alike.
"""

import heapq
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT, HYDROXYLATION, PROTON, RESIDUE_MASSES
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.decoys import DECOY_PREFIX, DatabaseEntry
from paleopep.lcms.search.fragment_evidence import weigh_peaks
from paleopep.lcms.search.match_features import ISOTOPE_COST, MODIFICATION_COST
from paleopep.lcms.search.placement_kernel import GAIN_STEPS, MAX_OTHERS, best_peptides, count_sites
from paleopep.lcms.search.search_settings import PEPTIDE_MASS_DA, UNKNOWN_CHARGES, SearchSettings
from paleopep.lcms.search.search_space import (
    HYP_LETTER,
    LIBRARY_PAIR,
    PeptideLibrary,
    SearchSpace,
    Shortlisted,
)

_PER_SPECTRUM = 6
_PEPTIDES_AT_ONCE = 1_000_000
_ODD_RESIDUE = re.compile(f"[^{''.join(RESIDUE_MASSES)}]")
# The odds p / (1 - p) of seeing a singly and a doubly charged fragment.
_SEEN_ODDS = (0.7, 0.2)


@dataclass(frozen=True)
class _Batch:
    """`sources` holds entries' numbers; one below zero is ~(2 x a library row, + 1 for its decoy)."""

    peptides: Sequence[str]
    sources: Sequence[Sequence[int]]
    log_priors: np.ndarray


def _protein_batches(entries: Sequence[DatabaseEntry], settings: SearchSettings) -> Iterator[_Batch]:
    sources: dict[str, list[int]] = defaultdict(list)
    for number, entry in enumerate(entries):
        digest = settings.enzyme.peptides(
            entry.sequence, settings.specificity, settings.missed_cleavages, settings.lengths
        )
        for peptide in dict.fromkeys(digest):
            if not _ODD_RESIDUE.search(peptide):
                sources[peptide].append(number)
        if len(sources) >= _PEPTIDES_AT_ONCE or (sources and number == len(entries) - 1):
            yield _Batch(list(sources), list(sources.values()), np.zeros(len(sources)))
            sources = defaultdict(list)


def _library_batches(library: PeptideLibrary) -> Iterator[_Batch]:
    for start in range(0, len(library.peptides), _PEPTIDES_AT_ONCE // 2):
        rows = range(start, min(start + _PEPTIDES_AT_ONCE // 2, len(library.peptides)))
        twins = [sequence for row in rows for sequence in (library.peptides[row], library.decoys[row])]
        codes = np.array([code for code, sequence in enumerate(twins) if sequence], int)
        yield _Batch(
            [sequence for sequence in twins if sequence],
            (~(codes + 2 * start))[:, None].tolist(),
            library.log_priors[start + codes // 2],
        )


def _library_entry(library: PeptideLibrary, source: int) -> DatabaseEntry:
    row, is_decoy = divmod(~source, 2)
    sequence = library.decoys[row] if is_decoy else library.peptides[row]
    accession = DECOY_PREFIX * is_decoy + library.accessions[row]
    return DatabaseEntry(
        accession, sequence or "", bool(is_decoy), LIBRARY_PAIR, log_prior=float(library.log_priors[row])
    )


def _chemistry(settings: SearchSettings) -> tuple[tuple[Any, ...], np.ndarray]:
    """The kernel's tables by character code, and its notches: oxygens with one other kind of modification."""
    masses, oxygen_costs = np.zeros(128), np.full(128, np.inf)
    for residue, mass in RESIDUE_MASSES.items():
        masses[ord(residue)] = mass + settings.fixed_mass(residue)
    others = []
    for rule in settings.variable:
        if abs(rule.mass - HYDROXYLATION) < 0.01 and not rule.terminus:
            oxygen_costs[list(rule.residues.encode())] = MODIFICATION_COST
        else:
            others.append(rule)
    # By kind, then first, inner or last residue. Kind 0 is no modification.
    sites = np.zeros((len(others) + 1, 3, 128), bool)
    notches = [(0.0, 0.0, 0, 0)]
    for kind, rule in enumerate(others, 1):
        place = {"": slice(None), "C-term": slice(2, 3)}.get(rule.terminus, slice(0, 1))
        sites[kind, place, list((rule.residues or "".join(RESIDUE_MASSES)).encode())] = True
        most = 1 if rule.terminus else min(MAX_OTHERS, settings.max_modifications)
        notches += [
            (count * rule.mass, count * MODIFICATION_COST, kind, count) for count in range(1, most + 1)
        ]
    isotope = np.array([CARBON_13_SHIFT, ISOTOPE_COST, 0, 0])
    shifted = [np.array(notches) + count * isotope for count in range(settings.max_isotope_error + 1)]
    other_masses = np.array([0.0, *(rule.mass for rule in others)])
    return (
        masses,
        oxygen_costs,
        sites,
        other_masses,
        float(settings.fixed_terminal_mass("N-term")),
    ), np.concatenate(shifted)


def _gains(scan: Scan, charge: int, settings: SearchSettings, bins_per_da: float) -> np.ndarray:
    """What a fragment of each neutral mass would add to the log odds, in steps of 1 / GAIN_STEPS."""
    peaks = weigh_peaks(scan, settings.fragment)
    gains = np.zeros(int(PEPTIDE_MASS_DA[1] * bins_per_da), np.uint8)
    for fragment_charge in (1, 2) if charge > 2 else (1,):
        steps = np.round(GAIN_STEPS * np.log1p(_SEEN_ODDS[fragment_charge - 1] * peaks.odds)).astype(np.uint8)
        edges = (
            (peaks.mz - PROTON + np.outer([-0.8, 0.8], peaks.tolerance_da)) * fragment_charge * bins_per_da
        )
        for low, high, step in zip(*np.round(edges).clip(0).astype(int).tolist(), steps, strict=True):
            np.maximum(gains[low:high], step, out=gains[low:high])
    return gains


def _search_batch(
    batch: _Batch, scans: Sequence[Scan], settings: SearchSettings, threads: int
) -> list[list[tuple[float, str, Sequence[int]]]]:
    """For each spectrum, its best (score, peptide with hydroxyprolines spelt out, sources)."""
    chemistry, notches = _chemistry(settings)
    residues = np.frombuffer("".join(batch.peptides).encode(), np.uint8)
    offsets = np.cumsum([0, *map(len, batch.peptides)])
    totals, sites = count_sites(residues, offsets, chemistry[0])
    totals += settings.fixed_terminal_mass("N-term") + settings.fixed_terminal_mass("C-term")
    # Equal scores go to the earlier row, so the order within a mass must not favour targets.
    order = np.lexsort((np.random.default_rng(0).random(len(totals)), totals.round(6)))
    peptides = (
        residues,
        offsets[order],
        offsets[order + 1],
        totals[order],
        sites[order],
        batch.log_priors[order],
    )
    bins_per_da = float(3 / settings.fragment.da(500))

    def search(scan: Scan) -> list[tuple[float, str, Sequence[int]]]:
        found = []
        for charge in [scan.precursor_charge] if scan.precursor_charge else UNKNOWN_CHARGES:
            mass = (scan.precursor_mz - PROTON) * charge
            gains = _gains(scan, charge, settings, bins_per_da)
            tolerance_da = float(settings.precursor.da(mass))
            best = best_peptides(
                peptides, chemistry, notches, mass, tolerance_da, gains, bins_per_da, 2 * _PER_SPECTRUM
            )
            for score, row, bits in zip(*(array.tolist() for array in best), strict=True):
                if score > -np.inf:
                    letters = enumerate(batch.peptides[order[row]])
                    spelt = "".join(HYP_LETTER if bits >> i & 1 else letter for i, letter in letters)
                    found.append((score, spelt, batch.sources[order[row]]))
        return found

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(search, scans))


def shortlist(
    entries: Sequence[DatabaseEntry],
    library: PeptideLibrary,
    scans: Sequence[Scan],
    settings: SearchSettings,
    threads: int = 1,
) -> SearchSpace:
    """From the peptides of `entries` and those of `library`."""
    best: list[dict[str, float]] = [{} for _ in scans]
    sources: dict[str, set[int]] = defaultdict(set)
    for batches in (_protein_batches(entries, settings), _library_batches(library)):
        for batch in batches:
            for kept, found in zip(best, _search_batch(batch, scans, settings, threads), strict=True):
                for score, peptide, origins in found:
                    kept[peptide] = max(score, kept.get(peptide, score))
                    sources[peptide].update(origins)
                for peptide in heapq.nsmallest(len(kept) - _PER_SPECTRUM, kept, kept.__getitem__):
                    del kept[peptide]
    spectra = defaultdict(list)
    for number, kept in enumerate(best):
        for peptide in kept:
            spectra[peptide].append(number)
    used = sorted(
        {source for peptide in spectra for source in sources[peptide]}, key=lambda n: (n < 0, abs(n))
    )
    place = {source: number for number, source in enumerate(used)}
    return SearchSpace(
        settings,
        [entries[source] if source >= 0 else _library_entry(library, source) for source in used],
        [
            Shortlisted(
                peptide, tuple(sorted(place[source] for source in sources[peptide])), tuple(spectra[peptide])
            )
            for peptide in sorted(spectra)
        ],
    )

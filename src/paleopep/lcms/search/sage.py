"""Sage (Lazear 2023), through the compiled half of sagepy.

That half takes a modification by its mass, where sagepy's wrapper knows only some of Unimod. It holds
Sage's core alone, without the command-line program that sends telemetry.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib import metadata
from itertools import groupby
from typing import Any

import numpy as np
import sagepy_connector as sage

from paleopep.lcms.scans import Scan
from paleopep.lcms.search.candidates import (
    CANDIDATES_PER_SPECTRUM,
    Candidate,
    all_modifications,
    fixed_modifications,
    merged,
)
from paleopep.lcms.search.fragment_evidence import local_ranks
from paleopep.lcms.search.progress import Progress
from paleopep.lcms.search.search_settings import (
    OPEN_WINDOW_DA,
    PEPTIDE_MASS_DA,
    UNKNOWN_CHARGES,
    ModificationRule,
    SearchSettings,
    Tolerance,
)
from paleopep.lcms.search.search_size import estimated_forms

# An index of this many modified peptides takes about 2 GB; a larger database is searched in parts.
FORMS_PER_INDEX = 3_000_000
_SPECTRA_AT_ONCE = 2000
# Peaks given to Sage: its own default in all, and (by judgement) a local limit for ion traps.
_MAX_PEAKS, _PEAKS_PER_100_DA = 150, 8
_NEXT_TO_NOTHING_DA = 1e-4
# Poor matches are wanted too: in a small search they are the only decoys that an FDR can be told by.
_MIN_MATCHED_IONS = 1
_TERMINI = {"": "", "N-term": "^", "C-term": "$", "Protein N-term": "["}


def version() -> str:
    return f"sagepy {metadata.version('sagepy')}"


def _sites(rule: ModificationRule) -> list[str]:
    mark = _TERMINI[rule.terminus]
    return [mark + residue for residue in rule.residues] or [mark]


def _index(sequences: Sequence[str], numbers: range, settings: SearchSettings, max_mass: float) -> Any:
    fixed = {site: rule.mass for rule in settings.fixed for site in _sites(rule)}
    variable = defaultdict(list)
    for rule in settings.variable:
        for site in _sites(rule):
            # In Sage a variable modification replaces the fixed one at its site, unless it weighs nothing.
            total = rule.mass + fixed.get(site[-1].replace("[", "^"), 0.0)
            variable[site].append(total if abs(total) > _NEXT_TO_NOTHING_DA else _NEXT_TO_NOTHING_DA)
    is_cut = not settings.whole_entries and settings.specificity != "none"
    enzyme = sage.py_database.PyEnzymeBuilder(
        missed_cleavages=settings.missed_cleavages if is_cut else 0,
        min_len=settings.lengths[0],
        max_len=settings.lengths[-1],
        cleave_at=settings.enzyme.residues if is_cut else "$" if settings.whole_entries else "",
        restrict=settings.enzyme.blocked_by if is_cut else "",
        c_terminal=settings.enzyme.cuts_after,
        semi_enzymatic=is_cut and settings.specificity == "semi",
    )
    at = sage.py_modification.PyModificationSpecificity
    return sage.py_database.PyParameters(
        bucket_size=8192 if settings.resolves_fragment_isotopes else 32768,
        py_enzyme_builder=enzyme,
        peptide_min_mass=PEPTIDE_MASS_DA[0],
        peptide_max_mass=min(max_mass, PEPTIDE_MASS_DA[1]),
        min_ion_index=1,
        static_mods={at(site): mass for site, mass in fixed.items()},
        variable_mods={at(site): masses for site, masses in variable.items()},
        max_variable_mods=settings.max_modifications,
        decoy_tag="unused_",
        generate_decoys=False,
        fasta="".join(f">{number}\n{sequences[number]}\n" for number in numbers),
    ).build_indexed_database()


def _parts(sequences: Sequence[str], settings: SearchSettings, forms_per_index: int) -> Iterator[range]:
    start, forms = 0, 0.0
    for end, sequence in enumerate(sequences, 1):
        forms += estimated_forms(sequence, settings)
        if forms >= forms_per_index or end == len(sequences):
            yield range(start, end)
            start, forms = end, 0.0


def _spectrum(number: int, scan: Scan, settings: SearchSettings) -> Any:
    # Sage keeps the strongest peaks overall, and in an ion trap those are mostly noise beside the precursor.
    is_resolved = settings.resolves_fragment_isotopes
    kept = slice(None) if is_resolved else local_ranks(scan) < _PEAKS_PER_100_DA
    intensity = 1000 * scan.intensity[kept] / scan.intensity.max()
    raw = sage.py_spectrum.PyRawSpectrum(
        file_id=0,
        ms_level=2,
        id=str(number),
        precursors=[
            sage.py_spectrum.PyPrecursor(scan.precursor_mz, charge=min(scan.precursor_charge, 99) or None)
        ],
        representation=sage.py_spectrum.PyRepresentation("centroid"),
        scan_start_time=0.0,
        ion_injection_time=0.0,
        total_ion_current=float(intensity.sum()),
        mz=scan.mz[kept].astype(np.float32),
        intensity=intensity.astype(np.float32),
    )
    return sage.py_spectrum.PySpectrumProcessor(_MAX_PEAKS, 0.0, is_resolved).process(raw)


def _tolerance(tolerance: Tolerance) -> Any:
    return sage.py_mass.PyTolerance(**{tolerance.unit.lower(): (-tolerance.value, tolerance.value)})


def _scorer(settings: SearchSettings) -> Any:
    # Sage's window is around the observed mass, so a heavier observed peptide lies on its negative side.
    window = sage.py_mass.PyTolerance(da=(-OPEN_WINDOW_DA[1], -OPEN_WINDOW_DA[0]))
    return sage.py_scoring.PyScorer(
        precursor_tolerance=window if settings.is_open else _tolerance(settings.precursor),
        fragment_tolerance=_tolerance(settings.fragment),
        min_matched_peaks=_MIN_MATCHED_IONS,
        min_isotope_err=0,
        max_isotope_err=settings.max_isotope_error,
        min_precursor_charge=UNKNOWN_CHARGES[0],
        max_precursor_charge=UNKNOWN_CHARGES[-1],
        chimera=False,
        report_psms=CANDIDATES_PER_SPECTRUM,
        wide_window=False,
        annotate_matches=False,
        override_precursor_charge=False,
        expected_mods=set(),
        max_fragment_charge=2,
        score_type=sage.py_scoring.PyScoreType("hyperscore"),
    )


def _candidate(feature: Any, peptide: Any, settings: SearchSettings) -> Candidate:
    sequence = peptide.sequence
    fixed = fixed_modifications(sequence, settings)
    masses = enumerate([peptide.n_term, *peptide.modifications, peptide.c_term])
    changes = [(position, mass - fixed.get(position, 0.0)) for position, mass in masses if mass is not None]
    variable = [(position, mass) for position, mass in changes if abs(mass) > 1e-3]
    return Candidate(
        int(feature.spec_id),
        feature.charge,
        sequence,
        all_modifications(sequence, variable, settings),
        tuple(sorted(set(map(int, peptide.proteins)))),
        (feature.hyperscore, feature.matched_intensity_pct, feature.longest_y_pct),
    )


def _best(candidates: Sequence[Candidate]) -> list[Candidate]:
    best = []
    for _, group in groupby(merged(candidates), lambda candidate: candidate.spectrum):
        best += sorted(group, key=lambda candidate: -candidate.engine_scores[0])[:CANDIDATES_PER_SPECTRUM]
    return best


def search_with_sage(
    sequences: Sequence[str],
    scans: Sequence[Scan],
    settings: SearchSettings,
    threads: int = 1,
    forms_per_index: int = FORMS_PER_INDEX,
) -> list[Candidate]:
    """The best candidates of each spectrum by hyperscore. Decoys are among `sequences`, like any other."""
    spectra = [_spectrum(number, scan, settings) for number, scan in enumerate(scans)]
    scorer = _scorer(settings)
    heaviest = max(
        (scan.precursor_mz * (scan.precursor_charge or UNKNOWN_CHARGES[-1]) for scan in scans), default=0
    )
    found: list[Candidate] = []
    parts = list(_parts(sequences, settings, forms_per_index)) if spectra else []
    batches = range(0, len(spectra), _SPECTRA_AT_ONCE)
    progress = Progress("Searching with Sage", len(parts) * len(batches))
    for numbers in parts:
        index = _index(sequences, numbers, settings, heaviest - OPEN_WINDOW_DA[0])
        for start in progress.counting(batches if index.num_peptides else ()):
            for features in scorer.score_collection(
                index, spectra[start : start + _SPECTRA_AT_ONCE], threads
            ):
                found += [_candidate(feature, index[feature.peptide_idx], settings) for feature in features]
        del index
        found = _best(found)
    return found

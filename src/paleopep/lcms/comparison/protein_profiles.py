"""Everything known along one protein: its properties, its coverage, and what de novo sequencing read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from paleopep.chem.enzymes import TRYPSIN
from paleopep.lcms.comparison.coverage import Coverage, coverage, shift_test
from paleopep.lcms.comparison.results import Result, labelled
from paleopep.lcms.comparison.sequence_properties import windowed_pi
from paleopep.lcms.comparison.structure import STRUCTURE_PROPERTIES, ChainMatch
from paleopep.stats import holm

_ISOTOPE_ERROR_DA = 3.5
PROPERTIES = (*STRUCTURE_PROPERTIES, "pi", "amyloid_propensity")
RESIDUE_COLUMNS = ("protein", "position", "residue", "is_tryptic_site", "structure_residue", *PROPERTIES)


@dataclass(frozen=True)
class Profile:
    """`residues` has `RESIDUE_COLUMNS`. `coverages` holds every search of the runs that show the protein.

    `unshifted` leaves out an open search's PSMs with a mass shift, which may lack some of their residues.
    """

    protein: str
    residues: pd.DataFrame
    match: ChainMatch | None
    coverages: dict[Result, Coverage]
    unshifted: dict[Result, Coverage]


def spectra_by_peptide(psms: pd.DataFrame) -> dict[str, int]:
    counts = psms["sequence"].value_counts()
    return dict(zip(counts.index.tolist(), counts.tolist(), strict=True))


def _unshifted(result: Result) -> dict[str, int]:
    hits = result.identified
    return spectra_by_peptide(hits[~(hits["delta_mass"].abs() > _ISOTOPE_ERROR_DA)])


def profile(
    protein: str,
    sequence: str,
    peptides: Mapping[Result, Mapping[str, int]],
    match: ChainMatch | None,
    propensity: np.ndarray,
) -> Profile:
    """`peptides` gives each search's identified spectra by peptide."""
    positions = np.arange(1, len(sequence) + 1)
    residues = pd.DataFrame(
        {
            "protein": protein,
            "position": positions,
            "residue": list(sequence),
            "is_tryptic_site": np.isin(positions, TRYPSIN.sites(sequence)[1:-1]),
            "pi": windowed_pi(sequence),
            "amyloid_propensity": propensity,
            **(match.along_protein(len(sequence)) if match else {}),
        }
    )
    coverages = {result: coverage(sequence, counts) for result, counts in peptides.items()}
    runs = {result.run for result, found in coverages.items() if found.total_psms}
    coverages = {result: found for result, found in coverages.items() if result.run in runs}
    unshifted = {r: coverage(sequence, _unshifted(r)) if r.open_search else c for r, c in coverages.items()}
    return Profile(protein, residues.reindex(columns=RESIDUE_COLUMNS), match, coverages, unshifted)


def coverage_table(profiles: Sequence[Profile]) -> pd.DataFrame:
    """By protein, search, run and residue."""
    counts = ("n_psms", "n_peptides", "n_variant_psms")
    rows = []
    for one in profiles:
        places = {name: one.residues[name].to_numpy() for name in ("protein", "position", "residue")}
        for result, found in one.coverages.items():
            values = {name: getattr(found, name) for name in counts}
            rows.append((result, places | values | {"n_unshifted_psms": one.unshifted[result].n_psms}))
    return labelled(rows, ["protein", "position", "residue", *counts, "n_unshifted_psms"])


def protein_table(profiles: Sequence[Profile]) -> pd.DataFrame:
    columns = ["protein", "length", "n_psms", "n_peptides", "fraction_covered", "fraction_unshifted"]
    rows = []
    for one in profiles:
        for result, found in one.coverages.items():
            counts = (one.protein, len(found.n_psms), found.total_psms, found.total_peptides)
            shares = (found.fraction, one.unshifted[result].fraction)
            rows.append((result, dict(zip(columns, (*counts, *shares), strict=True))))
    return labelled(rows, columns)


def correlation_table(profiles: Sequence[Profile]) -> pd.DataFrame:
    """Coverage against each property, from the first to the last residue that any search covered.

    That leaves out a signal peptide, which is both absent and hydrophobic. `p_adjusted` is Holm's, over the
    properties of one protein, search and run.
    """
    columns = ["protein", "property", "n_residues", "spearman_rho", "p_value", "p_adjusted"]
    rows = []
    for one in profiles:
        seen = {result: found.n_psms for result, found in one.coverages.items() if found.total_psms}
        if not seen:
            continue
        covered = np.flatnonzero(np.sum(list(seen.values()), axis=0))
        span = slice(covered[0], covered[-1] + 1)
        known = {name: one.residues[name].to_numpy(float)[span] for name in PROPERTIES}
        known = {name: values for name, values in known.items() if np.isfinite(values).any()}
        for result, n_psms in seen.items():
            n, rho, p = map(
                np.array, zip(*(shift_test(n_psms[span], v) for v in known.values()), strict=True)
            )
            values = (one.protein, list(known), n, rho, p, holm(p))
            rows.append((result, dict(zip(columns, values, strict=True))))
    return labelled(rows, columns)


def de_novo_tables(
    proteins: Mapping[str, str], results: Sequence[Result]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Accuracy by residue, and in all. The protein read backwards shows how many peptides fit by chance."""
    by_residue = ["protein", "position", "residue", "n_observed", "n_correct", "accuracy"]
    in_all = [
        "protein",
        "n_spectra",
        "n_mapped",
        "n_exact",
        "n_mapped_reversed",
        "fraction_covered",
        "accuracy",
    ]
    residue_rows, total_rows = [], []
    peptides = {result: spectra_by_peptide(result.psms) for result in results}
    for protein, sequence in proteins.items() if results else ():
        from paleopep.lcms.comparison.de_novo_mapping import Mapper, count_reads

        forwards, backwards = Mapper(sequence), Mapper(sequence[::-1])
        for result, counts in peptides.items():
            found, by_chance = count_reads(forwards, counts), count_reads(backwards, counts)
            observed, correct = found.n_observed, found.n_correct
            with np.errstate(invalid="ignore"):
                accuracy, overall = correct / observed, correct.sum() / observed.sum()
            if found.n_mapped:
                along = (
                    protein,
                    np.arange(1, len(sequence) + 1),
                    list(sequence),
                    observed,
                    correct,
                    accuracy,
                )
                residue_rows.append((result, dict(zip(by_residue, along, strict=True))))
            spectra = (len(result.psms), found.n_mapped, found.n_exact, by_chance.n_mapped)
            totals = (protein, *spectra, np.mean(observed > 0), overall)
            total_rows.append((result, dict(zip(in_all, totals, strict=True))))
    return labelled(residue_rows, by_residue), labelled(total_rows, in_all)

"""Everything known along one protein: its properties, its coverage, and how the two correlate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from paleopep.chem.enzymes import TRYPSIN
from paleopep.lcms.comparison.coverage import Coverage, coverage, shift_test
from paleopep.lcms.comparison.mass_shifts import is_shifted
from paleopep.lcms.comparison.results import Result, ResultCounts, labelled, labelled_parts
from paleopep.lcms.comparison.sequence_properties import windowed_pi
from paleopep.lcms.comparison.structure import STRUCTURE_PROPERTIES, ChainMatch
from paleopep.stats import holm

PROPERTIES = (*STRUCTURE_PROPERTIES, "pi", "amyloid_propensity")


@dataclass(frozen=True)
class ProteinProfile:
    """One protein. Its coverages grow as `add_coverage` is given each run.

    Attributes:
        residues: A row a residue, with its `PROPERTIES`.
        match: The chain of a structure that stands for the protein, if any.
        coverages: Those of every search of the runs that show the protein.
        unshifted: The same without an open search's PSMs that have a mass shift, which may be wrong in
            some of their residues.
    """

    protein: str
    residues: pd.DataFrame
    match: ChainMatch | None
    coverages: dict[ResultCounts, Coverage] = field(default_factory=dict)
    unshifted: dict[ResultCounts, Coverage] = field(default_factory=dict)


def spectra_by_peptide(psms: pd.DataFrame) -> dict[str, int]:
    counts = psms["sequence"].value_counts()
    return dict(zip(counts.index.tolist(), counts.tolist(), strict=True))


def _unshifted(psms: pd.DataFrame, tolerance_da: float) -> dict[str, int]:
    return spectra_by_peptide(psms[~is_shifted(psms["delta_mass"].to_numpy(float), tolerance_da)])


def empty_profile(
    protein: str, sequence: str, match: ChainMatch | None, propensity: np.ndarray
) -> ProteinProfile:
    """A protein's properties by residue, with no coverage yet."""
    positions = np.arange(1, len(sequence) + 1)
    residues = pd.DataFrame(
        {
            "protein": protein,
            "position": positions,
            "residue": list(sequence),
            "is_tryptic_site": np.isin(positions, TRYPSIN.sites(sequence)[1:-1]),
            "pi": windowed_pi(sequence),
            "amyloid_propensity": propensity,
            **dict.fromkeys(("structure_residue", *STRUCTURE_PROPERTIES), np.nan),
            **(match.along_protein(len(sequence)) if match else {}),
        }
    )
    return ProteinProfile(protein, residues, match)


def add_coverage(profiles: Sequence[ProteinProfile], results: Sequence[Result], tolerance_da: float) -> None:
    """Enter the searches of one run. A PSM is unshifted within `tolerance_da` of zero or an isotope error."""
    searches = [result for result in results if not result.de_novo]
    peptides = {result.counts: spectra_by_peptide(result.identified) for result in searches}
    unshifted = {
        result.counts: _unshifted(result.identified, tolerance_da)
        for result in searches
        if result.open_search
    }
    for one in profiles:
        sequence = "".join(one.residues["residue"].tolist())
        found = {result: coverage(sequence, counts) for result, counts in peptides.items()}
        if any(own.total_psms for own in found.values()):
            one.coverages.update(found)
            one.unshifted.update(found | {r: coverage(sequence, counts) for r, counts in unshifted.items()})


def coverage_tables(profiles: Sequence[ProteinProfile]) -> Iterator[pd.DataFrame]:
    """The table by protein, search, run and residue, in parts."""
    counts = ("n_psms", "n_peptides", "n_variant_psms")
    rows = []
    for one in profiles:
        places = {name: one.residues[name].to_numpy() for name in ("protein", "position", "residue")}
        for result, found in one.coverages.items():
            values = {name: getattr(found, name) for name in counts}
            rows.append((result, places | values | {"n_unshifted_psms": one.unshifted[result].n_psms}))
    return labelled_parts(rows)


def protein_table(profiles: Sequence[ProteinProfile]) -> pd.DataFrame:
    """The totals of each protein, search and run."""
    rows = []
    for one in profiles:
        for result, found in one.coverages.items():
            values = {
                "protein": one.protein,
                "length": len(found.n_psms),
                "n_psms": found.total_psms,
                "n_peptides": found.total_peptides,
                "fraction_covered": found.fraction,
                "fraction_unshifted": one.unshifted[result].fraction,
            }
            rows.append((result, values))
    return labelled(rows)


def correlation_table(profiles: Sequence[ProteinProfile]) -> pd.DataFrame:
    """Coverage against each property, from the first to the last residue that any search covered.

    That leaves out a signal peptide, which is both absent and hydrophobic. `p_adjusted` is Holm's, over the
    properties of one protein, search and run.
    """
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
            values = {"protein": one.protein, "property": list(known), "n_residues": n, "spearman_rho": rho}
            rows.append((result, values | {"p_value": p, "p_adjusted": holm(p)}))
    return labelled(rows)

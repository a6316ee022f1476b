"""The shipped tables that were learned from spectra: how often each peptide shows, and what else does."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from paleopep.chem.masses import peptide_mz
from paleopep.collagen.visibility import Showing, Visibility
from paleopep.formats.markers.resource_tables import resource_rows, stored_site, write_resource
from paleopep.locations import RESOURCES

_FROM_SPECTRA = "Learned from the labelled bone spectra of github.com/TobyL98/casi_results."
_KEY = "`cleavage` is the peptide's cleavable residues; `extra_hyp` counts from the number of prolines at Y."
_RELEARN = "Rebuild with `paleopep markers learn` (docs/methods/species.md)."


def shipped_visibility() -> Visibility:
    return {
        (stored_site(name), cut, int(extra)): Showing(float(seen), float(level))
        for name, cut, extra, seen, level in resource_rows(RESOURCES / "marker_visibility.tsv")
    }


def shipped_background() -> dict[int, float]:
    return {int(mass): float(rate) for mass, rate in resource_rows(RESOURCES / "marker_background.tsv")}


def contaminant_masses() -> dict[str, np.ndarray]:
    """The MH+ of the peptides of keratin and of trypsin."""
    masses = defaultdict(list)
    for kind, _, sequence in resource_rows(RESOURCES / "contaminant_peptides.tsv"):
        masses[kind].append(peptide_mz(sequence))
    return {kind: np.sort(own) for kind, own in masses.items()}


def write_learned(folder: Path, visibility: Visibility, background: Mapping[int, float]) -> None:
    """The two tables that come from spectra."""
    write_resource(
        folder / "marker_visibility.tsv",
        [_FROM_SPECTRA, _KEY, _RELEARN],
        "site cleavage extra_hyp seen level",
        (
            [site.name, cut, extra, f"{s.seen:.3f}", f"{s.level:.2f}"]
            for (site, cut, extra), s in sorted(visibility.items())
        ),
    )
    write_resource(
        folder / "marker_background.tsv",
        [_FROM_SPECTRA, "How often a peak that no marker explains starts at each mass.", _RELEARN],
        "nominal_mass rate",
        ([mass, f"{rate:.3f}"] for mass, rate in sorted(background.items())),
    )

"""What a user needs of one sample to check its peptides against their signal."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from paleopep.chem.masses import PROTON
from paleopep.lcms.deamidation.estimates import ENVELOPE, Estimate, Fields
from paleopep.lcms.deamidation.ions import psm_rows
from paleopep.lcms.peptides.proforma import parse


@dataclass(frozen=True)
class ViewedPeptide:
    """`ions` are as they were measured, before any override. `share` is None if none of them is usable.

    `verdicts` are those of its sites, and are empty if neither a search nor the user said anything of them.
    """

    protein: str
    peptide: str
    verdicts: list[str]
    share: float | None
    ions: list[Fields]
    deamidated_psms: list[Fields]


@dataclass(frozen=True)
class IdentifiedIon:
    """One peptidoform at one charge: its calculated m/z, and the times of its spectra in one run."""

    peptidoform: str
    charge: int
    mz: float
    seconds: list[float]


def viewed_peptides(estimates: Sequence[Estimate], site_rows: Sequence[Fields]) -> list[ViewedPeptide]:
    """The peptides that were looked for in survey scans, in the order of their rows."""
    measured = {estimate.peptide: estimate for estimate in estimates if estimate.evidence.ions}
    verdicts = defaultdict(set)
    for row in site_rows:
        if row["peptide"] in measured:
            verdicts[row["protein"], row["peptide"]].add(row["verdict"])
    viewed = []
    for (protein, peptide), own in verdicts.items():
        estimate = measured[peptide]
        psms = estimate.evidence.deamidated_psms
        share = float(estimate.shares[1:].sum()) if estimate.basis == ENVELOPE else None
        ions = [ion.get("automatic", ion) for ion in estimate.evidence.ions]
        judged = sorted(own) if psms or own != {"unresolved"} else []
        viewed.append(ViewedPeptide(protein, peptide, judged, share, ions, psms))
    return viewed


def identified_ions(psms: pa.Table) -> dict[str, list[IdentifiedIon]]:
    """By run, all that a sample's accepted PSMs identify at a known time and mass."""
    times = defaultdict(set)
    for psm in psm_rows(psms):
        if psm["charge"] and psm["rt_seconds"] is not None and math.isfinite(psm["rt_seconds"]):
            times[psm["run"], psm["peptidoform"], psm["charge"]].add(psm["rt_seconds"])
    ions = defaultdict(list)
    for (run, peptidoform, charge), seconds in times.items():
        if math.isfinite(mass := parse(peptidoform).mass):
            ions[run].append(IdentifiedIon(peptidoform, charge, mass / charge + PROTON, sorted(seconds)))
    return dict(ions)

"""A study's shifts in time and mass between deamidated and unmodified peaks (Dasari's figures 5 to 7)."""

import math
from collections import Counter

from paleopep.chem.masses import PROTON
from paleopep.lcms.deamidation.estimates import Evidence, n_deamidations
from paleopep.lcms.deamidation.forms import amides

TIME, MASS, PRECURSOR = "rt_shift_seconds", "mass_shift_da", "precursor_shift_da"
# Finer than any plot needs. Counts in such steps take the same room however large a study is.
STEPS = {TIME: 1.0, MASS: 0.001, PRECURSOR: 0.001}


def count_shifts(evidence: Evidence) -> Counter[tuple[str, str, int]]:
    """One sample's PSMs with one deamidation, by kind of shift, verdict, and the shift in `STEPS`.

    Only PSMs that were judged on survey scans count. The precursor's shift is that of the mass which the
    search used, from the calculated mass of the unmodified peptide.
    """
    precursors = {(psm["run"], psm["scan"]): psm["precursor_mz"] for psm in evidence.psms}
    counts = Counter[tuple[str, str, int]]()
    for psm in evidence.deamidated_psms:
        if psm["intact"] and n_deamidations(psm) == 1:
            mass = ((precursors.get((psm["run"], psm["scan"])) or math.nan) - PROTON) * psm["charge"]
            shifts = {TIME: psm[TIME], MASS: psm[MASS], PRECURSOR: mass - amides(psm["peptidoform"]).mass}
            for kind, shift in shifts.items():
                if math.isfinite(shift):
                    counts[kind, psm["verdict"], round(shift / STEPS[kind])] += 1
    return counts

"""A sample's identified peptides, and the quick test of which could be from collagen's helix."""

import math
import re
from dataclasses import dataclass

from paleopep.chem.masses import DEAMIDATION, HYDROXYLATION
from paleopep.lcms.peptides.proforma import parse

# Shorter pieces of the helix fit in several places (judgement).
MIN_LENGTH = 8
_TRIPLETS = re.compile("G..G..G|^..G..G..$")
_MASS_TOLERANCE_DA = 0.01
# Labels, alkylation and sugars sit on these residues, or at the N-terminus.
_LABELLED = "CK"


@dataclass(frozen=True)
class IdentifiedPeptide:
    """A peptide of one sample. `peptidoform` (ProForma), `run` and `scan` are of its best spectrum."""

    peptidoform: str
    n_psms: int = 1
    run: str = ""
    scan: int | None = None
    is_in_blank: bool = False


def has_triplets(sequence: str) -> bool:
    """Whether Gly recurs at every third residue, as in collagen."""
    return len(sequence) >= MIN_LENGTH and bool(_TRIPLETS.search(sequence))


def sequence_and_oxygens(peptide: IdentifiedPeptide) -> tuple[str, int] | None:
    """The bare sequence, and the number of oxygens added to it.

    None if it has a modification that may stand for a substitution, as methylation does for Gly to Ala.
    """
    try:
        form = parse(peptide.peptidoform)
    except ValueError:
        return None
    n_oxygens = 0
    for position, mass in form.modifications:
        is_inner = 1 < position <= len(form.sequence) and form.sequence[position - 1] not in _LABELLED
        if abs(math.remainder(mass, HYDROXYLATION)) < _MASS_TOLERANCE_DA:
            n_oxygens += max(round(mass / HYDROXYLATION), 0)
        elif is_inner and abs(mass - DEAMIDATION) > _MASS_TOLERANCE_DA:
            return None
    return form.sequence, n_oxygens

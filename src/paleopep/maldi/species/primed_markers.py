"""The markers that analysts quote in two forms, such as G and G'."""

import numpy as np

from paleopep.chem.hydroxylation import y_prolines
from paleopep.chem.masses import HYDROXYLATION
from paleopep.collagen.markers import LETTERS, Site
from paleopep.maldi.species.panel import GroupModel

# A, F and G are quoted in pairs, the primed form with one more hydroxylation. As in PAMPA's table of
# mammals, the unprimed A has none and the unprimed G four. F has one for each proline at Y (None).
_UNPRIMED_HYP = {"A": 0, "F": None, "G": 4}


def forms_of(model: GroupModel, variant: int) -> np.ndarray:
    return np.arange(*np.searchsorted(model.forms.variant, [variant, variant + 1]))


def quoted_pair(model: GroupModel, site: Site, variant: int) -> dict[str, float]:
    """The m/z of a variant's two quoted forms by their names, or nothing if the marker is not quoted so."""
    if (letter := LETTERS.get(site, "")) not in _UNPRIMED_HYP:
        return {}
    own = forms_of(model, variant)
    mz, sequence = float(model.forms.mz[own].min()), model.sequences[variant]
    if sequence:
        n_hyp = _UNPRIMED_HYP[letter]
        mz += HYDROXYLATION * (
            (y_prolines(sequence) if n_hyp is None else n_hyp) - model.forms.n_hyp[own].min()
        )
    elif len(own) == 1 and letter != "F":
        # A table that lists one mass gives the better seen, which for A and G is the primed.
        mz -= HYDROXYLATION
    return {letter: mz, f"{letter}'": mz + HYDROXYLATION}


def quoted_name(model: GroupModel, site: Site, variant: int, mz: float) -> str:
    """The name of the form at this mass: its letter, primed if need be, or else its place in the chain."""
    names = (name for name, own in quoted_pair(model, site, variant).items() if abs(own - mz) < 0.5)
    return next(names, LETTERS.get(site, site.name))

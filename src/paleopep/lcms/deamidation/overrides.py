"""A user's decisions about single ions, and what they do to the measured amounts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from paleopep.lcms.deamidation.refit import Interferer, integrate, refit_form

DECISIONS = ("accept", "reject", "exclude")
# Judgement: the error put on an area that the user adds or removes, as no fit stands behind it.
_MOVED_AREA_CV = 0.15


@dataclass(frozen=True)
class Override:
    """What the user changed for one ion.

    `peptidoform` is the ion's without deamidation. `bounds` holds (deamidations, start, end) in seconds.
    'accept' confirms the ion's deamidation, 'reject' sets it to zero, and 'exclude' leaves the ion out.
    With `refit`, each form's amount comes from a new fit within its bounds, beside any `interferers`.
    Without it, the form's trace is integrated between them.
    """

    run: str
    peptidoform: str
    charge: int
    decision: str = ""
    bounds: tuple[tuple[int, float, float], ...] = ()
    refit: bool = False
    interferers: tuple[Interferer, ...] = ()

    @property
    def ion(self) -> tuple[str, str, int]:
        return self.run, self.peptidoform, self.charge


def _n_forms(ion: dict[str, Any], override: Override) -> int:
    """Only a refit can add a form, and only one that the ion has channels for."""
    room = len(ion["templates"]) // len(ion["channel_mz"]) if override.refit else 0
    return max([len(ion["amounts"]), *(form + 1 for form, _, _ in override.bounds if form < room)])


def _new_amounts(
    ion: dict[str, Any], override: Override, measured: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each form's amount within the user's bounds, and the error that this adds."""
    amounts, errors = measured.copy(), np.zeros(len(measured))
    bounds = {form: (start, end) for form, start, end in override.bounds if form < len(amounts)}
    if override.refit:
        found = dict(enumerate(np.reshape(ion["bounds"], (-1, 2)).tolist()))
        for form, (start, end) in (found | bounds).items():
            amounts[form], errors[form] = refit_form(
                ion, form, (start, end), len(amounts), override.interferers
            )
    else:
        traces = np.reshape(ion["traces"], (len(amounts), -1))
        for form, (start, end) in bounds.items():
            amounts[form] = integrate(np.array(ion["edges"]), traces[form], start, end)
    return amounts, np.hypot(errors, _MOVED_AREA_CV * (amounts - measured))


def overridden_ion(ion: dict[str, Any], override: Override) -> dict[str, Any]:
    """A row of the ion table with the user's changes applied. `automatic` keeps the old row."""
    n_measured = len(ion["amounts"])
    added = (0, _n_forms(ion, override) - n_measured)
    measured, xic = np.pad(ion["amounts"], added), np.pad(ion["xic"], added)
    amounts, errors = _new_amounts(ion, override, measured)
    if override.bounds or override.refit:
        xic[:] = np.nan
    if override.decision == "reject":
        amounts[1:] = errors[1:] = xic[1:] = 0
    kept = np.minimum(np.divide(amounts, measured, out=np.ones(len(amounts)), where=measured > 0), 1)
    covariance = np.pad(np.reshape(ion["covariance"], (n_measured, -1)), added) * np.outer(kept, kept)
    problem = "" if amounts.sum() > 0 else "nothing is left within the overrides"
    return ion | {
        "amounts": amounts,
        "covariance": (covariance + np.diag(errors**2)).ravel(),
        "xic": xic,
        "problem": "left out by the overrides" if override.decision == "exclude" else problem,
        "override": override,
        "automatic": ion,
    }


def overridden_psm(psm: dict[str, Any], override: Override) -> dict[str, Any]:
    outcomes = {
        "accept": ("confirmed", "Accepted in the overrides."),
        "reject": ("rejected", "Rejected in the overrides."),
        "exclude": ("unresolved", "Left out in the overrides."),
    }
    if not override.decision:
        return psm
    verdict, reason = outcomes[override.decision]
    return psm | {"verdict": verdict, "reason": f"{reason} Automatically it was {psm['verdict']}."}

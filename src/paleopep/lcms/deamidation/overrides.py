"""A user's decisions about single ions, and what they do to the measured amounts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

DECISIONS = ("accept", "reject", "exclude")
# Judgement: the error put on an area that the user adds or removes, as no fit stands behind it.
_MOVED_AREA_CV = 0.15


@dataclass(frozen=True)
class Override:
    """What the user changed for one ion.

    `peptidoform` is the ion's without deamidation. `bounds` holds (deamidations, start, end) in seconds.
    'accept' confirms the ion's deamidation, 'reject' sets it to zero, and 'exclude' leaves the ion out.
    """

    run: str
    peptidoform: str
    charge: int
    decision: str = ""
    bounds: tuple[tuple[int, float, float], ...] = ()

    @property
    def ion(self) -> tuple[str, str, int]:
        return self.run, self.peptidoform, self.charge


def integrate(edges: np.ndarray, areas: np.ndarray, start_seconds: float, end_seconds: float) -> float:
    """The area between two times, with part of a bin counted in proportion. The viewer does the same."""
    before, through = np.interp(
        [start_seconds, end_seconds], edges, np.append(0, np.cumsum(areas, dtype=float))
    )
    return float(through - before)


def overridden_ion(ion: dict[str, Any], override: Override) -> dict[str, Any]:
    """A row of the ion table with the user's bounds and decision applied. `automatic` keeps the old row."""
    measured, xic = np.array(ion["amounts"]), np.array(ion["xic"])
    amounts, traces = measured.copy(), np.reshape(ion["traces"], (len(measured), -1))
    for form, start, end in override.bounds:
        if form < len(amounts):
            amounts[form] = integrate(np.array(ion["edges"]), traces[form], start, end)
    moved = np.abs(amounts - measured)
    if override.bounds:
        xic[:] = np.nan
    if override.decision == "reject":
        amounts[1:] = moved[1:] = xic[1:] = 0
    kept = np.minimum(np.divide(amounts, measured, out=np.ones(len(amounts)), where=measured > 0), 1)
    covariance = np.reshape(ion["covariance"], (len(amounts), -1)) * np.outer(kept, kept)
    covariance += np.diag((_MOVED_AREA_CV * moved) ** 2)
    problem = "" if amounts.sum() > 0 else "nothing is left within the overrides"
    return ion | {
        "amounts": amounts,
        "covariance": covariance.ravel(),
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

"""The fit that the user drives in the viewer: forms and interfering peptides, over chosen bounds.

This is Dasari's own procedure (section 4.2.5): one summed spectrum, fitted by plain least squares.
The viewer's script repeats it, so that the next run gives what was shown.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT
from paleopep.lcms.deamidation.chromatograms import Chromatogram
from paleopep.lcms.deamidation.trap_envelopes import ProfileEnvelope

# An average peptide has one heavy isotope in this many daltons, and their number is about Poisson.
_DA_PER_HEAVY_ISOTOPE, _N_PEAKS = 1800, 8
# Keeps the equations solvable when an interfering peptide looks just like a form.
_RIDGE = 1e-9
# Judgement: no channel is known better than this share of the tallest, as isotope ratios are distorted.
_MIN_CHANNEL_CV = 0.02

# An interfering peptide's monoisotopic m/z and its charge.
Interferer = tuple[float, int]


def refit_columns(chromatogram: Chromatogram) -> dict[str, Any]:
    """What an ion's row must hold for it to be fitted again without the survey scans."""
    envelope = chromatogram.envelope
    is_profile = isinstance(envelope, ProfileEnvelope)
    return {
        "channel_mz": envelope.mz,
        "channel_ranges": [] if isinstance(envelope, ProfileEnvelope) else envelope.slot_ranges().ravel(),
        "sigma_mz": envelope.response.widths(envelope.charge)[1] if is_profile else 0.0,
        "templates": envelope.templates.T.ravel(),
        "heights": chromatogram.heights.T.ravel().astype("f4"),
    }


def integrate(edges: np.ndarray, areas: np.ndarray, start_seconds: float, end_seconds: float) -> float:
    """The area between two times, with part of a bin counted in proportion."""
    before, through = np.interp(
        [start_seconds, end_seconds], edges, np.append(0, np.cumsum(areas, dtype=float))
    )
    return float(through - before)


def interferer_template(ion: dict[str, Any], interferer: Interferer) -> np.ndarray:
    """The share of an average peptide's envelope that falls in each of an ion's channels."""
    (mz, charge), steps = interferer, np.arange(_N_PEAKS)
    mean = mz * charge / _DA_PER_HEAVY_ISOTOPE
    shares = np.array([math.exp(-mean) * mean**n / math.factorial(n) for n in range(_N_PEAKS)])
    peaks, channels = mz + steps * CARBON_13_SHIFT / charge, np.asarray(ion["channel_mz"])
    if sigma := ion["sigma_mz"]:
        height = (channels[1] - channels[0]) / sigma / math.sqrt(2 * math.pi)
        return np.asarray(height * np.exp(-0.5 * ((channels[:, None] - peaks) / sigma) ** 2) @ shares)
    low, high = np.reshape(ion["channel_ranges"], (-1, 2, 1)).transpose(1, 0, 2)
    return np.asarray(((low <= peaks) & (peaks <= high)) @ shares)


def _inverse(columns: np.ndarray) -> np.ndarray:
    return np.linalg.inv(columns.T @ columns + _RIDGE * np.eye(columns.shape[1]))


def fit_spectrum(design: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
    """Least-squares amounts of the columns, with the most negative dropped until none is negative."""
    amounts, kept = np.zeros(design.shape[1]), list(range(design.shape[1]))
    while kept:
        values = _inverse(design[:, kept]) @ design[:, kept].T @ spectrum
        if values.min() >= 0:
            amounts[kept] = values
            break
        del kept[values.argmin()]
    return amounts


def refit_form(
    ion: dict[str, Any],
    form: int,
    bounds_seconds: tuple[float, float],
    n_forms: int,
    interferers: Sequence[Interferer],
) -> tuple[float, float]:
    """A form's amount and its standard error, from the spectrum summed between two times.

    That spectrum is fitted as a mixture of the ion's first `n_forms` forms and the interfering peptides.
    """
    n_channels, edges = len(ion["channel_mz"]), np.asarray(ion["edges"])
    heights = np.reshape(ion["heights"], (n_channels, -1))
    spectrum = np.array([integrate(edges, channel, *bounds_seconds) for channel in heights])
    forms = np.reshape(ion["templates"], (-1, n_channels))[:n_forms]
    design = np.vstack([forms, *(interferer_template(ion, other) for other in interferers)]).T
    amounts = fit_spectrum(design, spectrum)
    is_used = (amounts > 0) | (np.arange(len(amounts)) == form)
    residual = np.linalg.norm(spectrum - design @ amounts) / math.sqrt(max(n_channels - is_used.sum(), 1))
    sd = max(float(residual), _MIN_CHANNEL_CV * spectrum.max())
    variance = _inverse(design[:, is_used]).diagonal()[is_used[:form].sum()]
    return float(amounts[form]), sd * math.sqrt(variance)

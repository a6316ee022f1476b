"""The report's checks of the PQI model: its estimates and its residuals."""

from statistics import NormalDist

import numpy as np

from paleopep.maldi.pqi.pqi import MIN_SAMPLES_A_PEPTIDE, PqiModel, Prediction, QValues
from paleopep.report.blocks import Block, Section, facts, figure, grid, packed, table
from paleopep.report.maldi.sample_values import GUIDE

_MAX_POINTS = 200
# Judgement: a plot of fewer residuals shows no pattern.
_MIN_POINTS = 10


def _spread_out(n: int) -> np.ndarray:
    """Up to _MAX_POINTS indices, evenly spaced, with the first and the last."""
    return np.linspace(0, n - 1, min(n, _MAX_POINTS)).round().astype(int)


def _diagnostics(name: str, fitted: np.ndarray, residual: np.ndarray) -> tuple[Block, Block]:
    shown, dots, layout = (
        _spread_out(len(fitted)),
        {"mode": "markers", "marker": {"size": 4}},
        {"showlegend": False},
    )
    scatter = {"x": packed(fitted[shown]), "y": packed(residual[shown]), **dots}
    bands = [{"x": [fitted.min(), fitted.max()], "y": [y, y], **GUIDE} for y in (-2, 2)]
    expected = np.array([NormalDist().inv_cdf((rank + 0.5) / len(fitted)) for rank in shown])
    quantiles = {"x": packed(expected), "y": packed(np.sort(residual)[shown]), **dots}
    return (
        figure(name, [scatter, *bands], "Fitted log q", "Residual", layout=layout),
        figure(name, [quantiles, {"x": [-3, 3], "y": [-3, 3], **GUIDE}], "Normal", "Residual", layout=layout),
    )


def model_section(values: QValues, model: PqiModel, prediction: Prediction) -> Section:
    peptide = values.peptide[prediction.rows]
    own = {values.peptides[index]: peptide == index for index in np.unique(peptide)}
    n_unusable = int(np.sum(np.isfinite(values.q) & ~values.usable))
    estimates = {
        "Model": "published (Orval)" if model.source == "orval" else f"fitted to {model.n_samples:,} samples",
        "Variance between samples": f"{model.variance_sample:.3g}",
        "Variance between replicates": f"{model.variance_replicate:.3g}",
        "Power of reliability (mu)": f"{model.mu:.3g}",
        "REML log-likelihood": "not published" if model.reml_loglik is None else f"{model.reml_loglik:.2f}",
        "Fits used": len(peptide),
        "Left out: q or reliability not above 0": n_unusable,
        "Left out: peptide not in the model": int(values.usable.sum()) - len(peptide),
    }
    rows = [
        [name, round(float(np.exp(theta)), 3), round(float(sigma), 3), int(np.sum(own.get(name, 0)))]
        for name, theta, sigma in zip(model.peptides, model.theta, model.sigma, strict=True)
    ]
    caption = (
        "For each peptide, exp(theta) is its q in an average sample, and sigma is its scatter. A peptide is "
        f"included in a fitted model if at least {MIN_SAMPLES_A_PEPTIDE} samples show it."
    )
    blocks = [facts(estimates), table(["Peptide", "exp(theta)", "sigma", "Fits here"], rows, caption)]
    plots = [
        _diagnostics(name, prediction.fitted[own[name]], prediction.residual[own[name]])
        for name in own
        if own[name].sum() >= _MIN_POINTS
    ]
    if plots:
        scatters, quantiles = zip(*plots, strict=True)
        blocks += [
            grid(
                scatters,
                "These are Pearson residuals. If the model fits, they scatter evenly around zero, and 19 in "
                f"20 lie between the dashed lines. Up to {_MAX_POINTS} fits of each peptide are shown.",
            ),
            grid(
                quantiles,
                "These are quantile plots. If the points follow the dashed line, the errors are normally "
                "distributed, as the intervals assume.",
            ),
        ]
    return Section("Deamidation", "Checks of the PQI model", blocks if own else [])

"""The report on the Parchment Glutamine Index, and the checks of its model."""

from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from paleopep.maldi.deamidation.study_deamidation import StudyDeamidation
from paleopep.maldi.pqi.pqi import MIN_SAMPLES_A_PEPTIDE, PqiModel, Prediction, QValues
from paleopep.report.blocks import Block, Section, Trace, facts, figure, grid, note, packed, table, text
from paleopep.report.maldi.pqi_flags import FLAGS
from paleopep.wording import counted

_MOST_NAMED = 60
_MOST_POINTS = 200
_NO_SCATTER = 0.005
_GUIDE: Trace = {
    "mode": "lines",
    "line": {"color": "#999999", "dash": "dash", "width": 1},
    "hoverinfo": "skip",
}


def values_figure(
    measure: str, samples: Sequence[str], value: np.ndarray, low: np.ndarray, high: np.ndarray
) -> Block:
    """Each sample with its interval, or for many samples a histogram."""
    order = np.argsort(value, kind="stable")[: np.isfinite(value).sum()]
    if len(order) > _MOST_NAMED:
        counts, edges = np.histogram(value[order], 40)
        bars = {"type": "bar", "x": (edges[1:] + edges[:-1]) / 2, "y": counts}
        return figure(measure, [bars], measure, "Samples", "How many samples have each value.")
    points = {
        "y": [samples[i] for i in order],
        "x": value[order],
        "error_x": {"array": (high - value)[order], "arrayminus": (value - low)[order], "thickness": 1},
        "mode": "markers",
        "hovertemplate": "%{x:.3f}<extra></extra>",
    }
    at_one = {"type": "line", "x0": 1, "x1": 1, "yref": "paper", "y0": 0, "y1": 1, "line": _GUIDE["line"]}
    layout = {
        "height": 130 + 18 * len(order),
        "xaxis": {"range": [0, 1.05 * max(1.0, high[order].max())]},
        "yaxis": {"type": "category", "dtick": 1, "range": [-1, len(order)]},
        "shapes": [at_one],
    }
    caption = "Each sample with its 95% interval. Further left is more deamidated."
    return figure(measure, [points], measure, "", caption, layout)


def describe_values(value: np.ndarray, low: np.ndarray, high: np.ndarray) -> str:
    known = np.isfinite(value)
    if known.sum() == 1:
        return f"{value[known][0]:.2f} (95% interval {low[known][0]:.2f} to {high[known][0]:.2f})"
    least, median, most = np.percentile(value[known], [0, 50, 100])
    return f"{least:.2f} to {most:.2f} in {known.sum():,} samples, with a median of {median:.2f}"


def _yardstick(study: StudyDeamidation) -> str:
    if study.model.source == "orval":
        return "the published library of Orval Abbey"
    return "the study of the saved model" if study.is_saved else "this study"


def _methods(study: StudyDeamidation, settings: Mapping[str, Any]) -> str:
    sites = "each peptide's own number of" if settings["sites"] == "all" else settings["sites"]
    if study.model.source == "orval":
        model = (
            "the published estimates for the Orval library, with residual variances derived from the "
            "published quartiles of q"
        )
    else:
        model = (
            f"{'a saved' if study.is_saved else 'a'} linear mixed model of log q fitted by REML to "
            f"{study.model.n_samples:,} samples, with peptide as a fixed effect, random intercepts for "
            "sample and replicate, and each peptide's residual variance scaled by a power of reliability"
        )
    return (
        f"The undeamidated fraction q of {len(settings['peptides'])} peptides was estimated by least squares "
        f"on up to six isotope peaks, weighted by inverse noise, with {sites} deamidation site(s), "
        f"{'jointly over replicates' if settings['joint'] else 'in each spectrum'} (Nair et al. 2022). "
        "The Parchment Glutamine Index, the exponential of a sample's random effect, was predicted from "
        f"{model}. "
        "Blanks, spectra without collagen, and fits whose q or reliability was not positive were left out."
    )


def pqi_section(study: StudyDeamidation, has_collagen: np.ndarray, settings: Mapping[str, Any]) -> Section:
    title, columns = "Parchment Glutamine Index (PQI)", study.prediction.columns()
    numbers = (columns["pqi"], columns["pqi_low"], columns["pqi_high"])
    flags = Counter(flag for own in study.flags for flag in own)
    notes = [
        note(f"{counted(flags[flag], 'sample')} flagged {flag}: {meaning}")
        for flag, meaning in FLAGS.items()
        if flag.startswith("pqi_") and flags[flag]
    ]
    if not study.prediction.n_fits.any():
        cause = "no peptide of the model could be fitted" if has_collagen.any() else "none shows collagen"
        line = f"No sample has a PQI: {cause}."
        return Section("Deamidation", title, [text(line), *notes], [line])
    meaning = (
        f"A PQI of 1 is the average of {_yardstick(study)}; lower means more deamidation, "
        "as after harsher liming."
    )
    blocks = [
        text(f"Liming and age turn collagen's glutamine into glutamic acid: deamidation. {meaning}"),
        text("PQIs compare only when they come from one model. To compare studies, use intact glutamine."),
        *notes,
        values_figure("PQI", study.values.samples, *numbers),
    ]
    summary = f"The Parchment Glutamine Index (PQI) is {describe_values(*numbers)}. {meaning}"
    return Section("Deamidation", title, blocks, [summary], _methods(study, settings))


def _spread_out(n: int) -> np.ndarray:
    """Up to _MOST_POINTS indices, evenly spaced, with the first and the last."""
    return np.linspace(0, n - 1, min(n, _MOST_POINTS)).round().astype(int)


def _diagnostics(name: str, fitted: np.ndarray, residual: np.ndarray) -> tuple[Block, Block]:
    shown, dots, layout = (
        _spread_out(len(fitted)),
        {"mode": "markers", "marker": {"size": 4}},
        {"showlegend": False},
    )
    scatter = {"x": packed(fitted[shown]), "y": packed(residual[shown]), **dots}
    bands = [{"x": [fitted.min(), fitted.max()], "y": [y, y], **_GUIDE} for y in (-2, 2)]
    expected = np.array([NormalDist().inv_cdf((rank + 0.5) / len(fitted)) for rank in shown])
    quantiles = {"x": packed(expected), "y": packed(np.sort(residual)[shown]), **dots}
    return (
        figure(name, [scatter, *bands], "Fitted log q", "Residual", layout=layout),
        figure(
            name, [quantiles, {"x": [-3, 3], "y": [-3, 3], **_GUIDE}], "Normal", "Residual", layout=layout
        ),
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
        "Each peptide's q in an average sample, and its scatter. A peptide enters a fitted model when "
        f"at least {MIN_SAMPLES_A_PEPTIDE} samples show it."
    )
    blocks = [facts(estimates), table(["Peptide", "exp(theta)", "sigma", "Fits here"], rows, caption)]
    usual_sd = model.sigma * model.usual_reliability**model.mu
    if exact := [name for name, sd in zip(model.peptides, usual_sd, strict=True) if sd < _NO_SCATTER]:
        blocks.append(
            note(
                f"The scatter of {', '.join(exact)} is estimated as about zero, as is common with few "
                "samples or no replicates, so PQI follows it closely. The intervals allow for more.",
                "info",
            )
        )
    plots = [_diagnostics(name, prediction.fitted[own[name]], prediction.residual[own[name]]) for name in own]
    if plots:
        scatters, quantiles = zip(*plots, strict=True)
        blocks += [
            grid(
                scatters,
                "Pearson residuals. If the model fits, they scatter evenly about zero, with 19 in 20 between "
                f"the dashed lines. Up to {_MOST_POINTS} fits of each peptide are shown.",
            ),
            grid(
                quantiles,
                "Quantile plots. Points along the dashed line mean that the errors are normal, as the "
                "intervals assume.",
            ),
        ]
    return Section("Deamidation", "Checks of the PQI model", blocks)

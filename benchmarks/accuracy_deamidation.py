"""Calibrated q on real controls and on simulated detectors, and the mixed model on simulated tables."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from deamidation_studies import (
    CLASSIC_CONTROLS,
    DETECTORS,
    analyse,
    calf_samples,
    called,
    fitted_rows,
    published_q,
    real_bones,
    resampled,
)
from measuring import SHARED, show

from paleopep.formats.deamidation.peptide_tables import control_peptides
from paleopep.formats.spectra import read_spectrum
from paleopep.formats.stored.pqi_model import published_model
from paleopep.maldi.deamidation.calibrated_fit import ABSENT, FITTED
from paleopep.maldi.deamidation.published_fit import find_envelopes
from paleopep.maldi.peptides import FitPeptide
from paleopep.maldi.pqi.pqi import fit_pqi, predict_pqi
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.simulate.q_values import draw_q_values
from paleopep.stats import Z_95
from paleopep.steps.maldi.samples import Sample

TRUE_Q = (0.2, 0.4, 0.6, 0.8, 1.0)
# Samples, replicates, and the number of such studies.
DESIGNS = (
    (300, 3, 40),
    (30, 3, 150),
    (10, 3, 300),
    (100, 1, 100),
    (30, 1, 200),
    (14, 1, 1000),
    (10, 1, 1000),
)


def left_out(samples: Sequence[Sample], peptides: Sequence[FitPeptide]) -> np.ndarray:
    """Rows of S/N, published q, calibrated q, its error and the reason, with these out of the controls."""
    fits, study = analyse(fitted_rows(samples, peptides))
    envelopes = [e for s in samples for e in find_envelopes(s.replicates[0].processed.published, peptides)]
    snr = [e.intensity[0] / e.noise[0] if e else 0 for e in envelopes]
    return np.column_stack([snr, fits.q, study.calibrated.q, study.calibrated.se, study.calibrated.reason])


def show_controls(what: str, rows: np.ndarray) -> None:
    _, _, q, se, reason = rows.T
    error = (q - 1)[reason == FITTED]
    show(f"{what}: envelopes with a value", f"{len(error)} of {len(rows)}")
    show(f"{what}: median", float(np.median(error)) + 1, 0.985, 1.015)
    show(f"{what}: median absolute error", float(np.median(np.abs(error))), at_most=0.035)
    show(f"{what}: share within 1.96 q_se of 1", float(np.mean(np.abs(error) < Z_95 * se[reason == FITTED])))


def real_controls(samples: Sequence[Sample]) -> None:
    by_control = {control: left_out(samples, [control]) for control in control_peptides()}
    rows = np.vstack([by_control[control] for control in CLASSIC_CONTROLS])
    strong = rows[rows[:, 0] >= 10]
    show("Bone, classic controls, published S/N >= 10: median published q", float(np.median(strong[:, 1])))
    show("  its median absolute error", float(np.median(np.abs(strong[:, 1] - 1))))
    show_controls("  calibrated, each left out in turn", strong)
    together = left_out(samples, CLASSIC_CONTROLS)
    show_controls("  calibrated, all left out at once", together[together[:, 0] >= 10])
    show_controls("Bone, classic controls wherever shown", rows[rows[:, 4] != ABSENT])
    show_controls("  all left out at once", together[together[:, 4] != ABSENT])
    rows = np.vstack(list(by_control.values()))
    show_controls("Bone, every shipped control wherever shown", rows[rows[:, 4] != ABSENT])


def other_instrument() -> None:
    files = sorted((SHARED / "data/maldi/parchment").iterdir())
    sample = called("parchment", *map(read_spectrum, files))
    q = np.concatenate([analyse(fitted_rows([sample], [c]))[1].calibrated.q for c in control_peptides()])
    show("Parchment, every shipped control left out in turn: envelopes", int(np.isfinite(q).sum()))
    show("  median", float(np.nanmedian(q)))
    show("  median absolute error", float(np.nanmedian(np.abs(q - 1))))


def run_alone(samples: Sequence[Sample]) -> None:
    rows = fitted_rows(samples)
    _, study = analyse(rows)
    show("Bone: samples with intact glutamine", f"{np.isfinite(study.intact.value).sum()} of {len(samples)}")
    for how, saved in (("alone", None), ("alone with the saved model", study)):
        alone = [analyse(rows.slice(i, 1), saved)[1].intact.value[0] for i in range(len(samples))]
        moved = np.abs(alone - study.intact.value)
        show(f"  its change when run {how}: median", float(np.median(moved)))
        show(f"  its change when run {how}: largest", float(np.max(moved)))


def coarser_sampling(samples: Sequence[Sample]) -> None:
    """The published q of the spectra that the published windows suit, after averaging neighbouring points."""
    spectra = [sample.replicates[0].processed for sample in samples]
    suited = [one for one in spectra if one.window_scale == 1]
    scaled = [np.isfinite(published_q(one)).any() for one in spectra if one.window_scale != 1]
    show("Bones with scaled windows that have a published fit", f"{sum(scaled)} of {len(scaled)}")
    original = np.array([published_q(one) for one in suited])
    for factor in (2, 3, 4, 6):
        change = (
            np.array([published_q(preprocess(resampled(one.trace, factor))) for one in suited]) - original
        )
        kept = f"{np.isfinite(change).sum()} of {np.isfinite(original).sum()}"
        show(f"{len(suited)} bones, {factor} times as coarse: fits kept", kept)
        show("  median absolute change in the published q", float(np.nanmedian(np.abs(change))))


def simulated_detector(what: str) -> None:
    truth = np.repeat(TRUE_Q, 8)
    fits, study = analyse(fitted_rows(calf_samples(what, truth)))
    true = truth[fits.sample[fits.spectrum]]
    one_site = np.array([p.n_sites == p.n_glutamines == 1 for p in fits.peptides])[fits.peptide]
    rows = one_site & (study.calibrated.reason == FITTED)
    print(f"Simulated detector, {what} ({rows.sum()} envelopes of peptides with one glutamine)")
    for value in TRUE_Q:
        own = rows & (true == value)
        figures = (
            np.nanmedian(fits.q[own]),
            np.median(study.calibrated.q[own]),
            study.intact.value[truth == value].mean(),
        )
        show(
            f"  true {value}",
            "published q {:.3f}, calibrated q {:.3f}, intact glutamine {:.3f}".format(*figures),
        )
    error = np.abs(study.calibrated.q - true)[rows]
    show("  median absolute error of calibrated q", float(np.median(error)), at_most=0.035)
    show("  share within 1.96 q_se", float(np.mean(error < Z_95 * study.calibrated.se[rows])))
    show(
        "  intervals of intact glutamine that hold the truth",
        float(np.mean((study.intact.low <= truth) & (truth <= study.intact.high))),
    )


def mixed_model() -> None:
    for n_samples, n_replicates, n_studies in DESIGNS:
        # With one replicate, nothing can tell the spot's effect from the sample's.
        truth = replace(published_model(), variance_replicate=0.001 if n_replicates > 1 else 0.0)
        covered, models = [], []
        for seed in range(n_studies):
            values, log_pqi = draw_q_values(truth, n_samples, n_replicates, seed)
            if not (model := fit_pqi(values)):
                continue
            models.append(model)
            prediction = predict_pqi(model, values)
            covered += (np.abs(prediction.log_pqi - log_pqi) < Z_95 * np.sqrt(prediction.variance))[
                prediction.n_fits > 0
            ].tolist()
        what = f"Simulated, {n_studies} studies of {n_samples} samples x {n_replicates}"
        show(f"{what}: coverage of the 95% interval of PQI", float(np.mean(covered)), 0.93, 0.97)
        if n_samples == 300:
            for name in ("variance_sample", "variance_replicate", "mu", "sigma"):
                ratios = np.mean([getattr(model, name) for model in models], axis=0) / getattr(truth, name)
                show(f"  mean {name} over the true one", float(np.mean(ratios)))


def main() -> None:
    bone = real_bones()
    real_controls(bone)
    other_instrument()
    run_alone(bone)
    coarser_sampling(bone)
    for what in DETECTORS:
        simulated_detector(what)
    mixed_model()


if __name__ == "__main__":
    main()

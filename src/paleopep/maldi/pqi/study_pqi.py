"""A study's PQI on the scale that suits it and on the fixed Orval scale, with the flags that it raises."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from paleopep.maldi.informative import is_too_uncertain
from paleopep.maldi.pqi.pqi import PqiModel, Prediction, QValues, fit_pqi, predict_pqi

# What a PQI of 1 is the average of: the published library, this study, or the study of a saved model.
Scale = Literal["orval", "study", "saved"]

# All judgement. The limit of misfit is far out, as real residuals have heavier tails than the model's.
_MAX_MISFIT_Z = 4.0
# A peptide's scatter is about zero below this, or below this share of the scatter between samples.
_MIN_SD, _MIN_SD_SHARE = 0.005, 0.2
# With this share of the weight, such a peptide decides a sample's PQI.
_MAX_WEIGHT_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class StudyPqi:
    """`prediction` is from `model`, on the `scale` named. `on_orval` is from the published model."""

    values: QValues
    model: PqiModel
    scale: Scale
    prediction: Prediction
    on_orval: Prediction

    def columns(self) -> dict[str, np.ndarray]:
        """The numbers of samples.tsv, by sample."""
        orval = self.on_orval.columns()
        return self.prediction.columns() | {
            f"pqi_orval{end}": orval[f"pqi{end}"] for end in ("", "_low", "_high")
        }

    def scales(self) -> list[str]:
        """The column `pqi_scale`, which is empty for a sample without a PQI."""
        return [self.scale if n_fits else "" for n_fits in self.prediction.n_fits]

    def deciding_peptides(self) -> dict[str, np.ndarray]:
        """Each peptide whose scatter is estimated as about zero, with the samples whose PQI is just its q."""
        model, weights = self.model, self.prediction.weights
        has_no_scatter = model.usual_sd < max(_MIN_SD, _MIN_SD_SHARE * model.variance_sample**0.5)
        decides = has_no_scatter[:, None] & (weights > _MAX_WEIGHT_SHARE * weights.sum(axis=0))
        return {name: samples for name, samples in zip(model.peptides, decides, strict=True) if samples.any()}

    def flags(self) -> dict[str, np.ndarray]:
        """Each flag, and the samples that raise it."""
        has_pqi, columns = self.prediction.n_fits > 0, self.columns()
        return {
            "pqi_from_orval_model": has_pqi & (self.scale == "orval"),
            "pqi_model_not_converged": has_pqi & (not self.model.converged),
            "pqi_samples_indistinguishable": has_pqi & (self.model.variance_sample == 0),
            "pqi_follows_one_peptide": np.any(
                [np.zeros_like(has_pqi), *self.deciding_peptides().values()], axis=0
            ),
            "pqi_unlike_model": self.prediction.misfit_z > _MAX_MISFIT_Z,
            "pqi_unlike_orval": (self.on_orval.misfit_z > _MAX_MISFIT_Z) & (self.scale != "orval"),
            "pqi_too_uncertain": is_too_uncertain(columns["pqi_low"], columns["pqi_high"]),
            "pqi_no_usable_fit": ~has_pqi,
        }


def study_pqi(
    values: QValues, orval: PqiModel, saved: PqiModel | None = None, mz: Mapping[str, float] | None = None
) -> StudyPqi:
    """Predict from the `saved` model, or else from the study's own, or if it is too small from `orval`.

    Given `mz`, the m/z of the study's peptides by name, they are matched to a model's by mass, not by name.
    """
    if mz is not None:
        orval, saved = orval.renamed(mz), saved and saved.renamed(mz)
    scale: Scale
    if saved:
        model, scale = saved, "orval" if saved.source == "orval" else "saved"
    elif own := fit_pqi(values):
        model, scale = replace(own, mz={name: mz[name] for name in own.peptides} if mz else {}), "study"
    else:
        model, scale = orval, "orval"
    prediction = predict_pqi(model, values)
    return StudyPqi(
        values, model, scale, prediction, prediction if model is orval else predict_pqi(orval, values)
    )


def flags_by_sample(raised: Mapping[str, np.ndarray]) -> list[list[str]]:
    """Each sample's flags, from each flag's samples."""
    table = np.array(list(raised.values())).T.tolist()
    return [[flag for flag, is_raised in zip(raised, row, strict=True) if is_raised] for row in table]

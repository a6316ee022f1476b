"""pqi_model.json: the mixed model, the detector's calibration and the sites' rates, for other studies."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_TABLE_BYTES
from paleopep.formats.common.storage import write_json
from paleopep.formats.common.tables import read_table
from paleopep.formats.common.text import decode, read_bytes
from paleopep.formats.deamidation.peptide_tables import published_peptides
from paleopep.locations import RESOURCES
from paleopep.maldi.deamidation.detector import PARAMETERS
from paleopep.maldi.deamidation.plate_calibration import DetectorCalibration, ResponseEstimate
from paleopep.maldi.deamidation.sites import SiteRate
from paleopep.maldi.deamidation.study_deamidation import SavedModel
from paleopep.maldi.pqi.pqi import PqiModel, orval_model

FORMAT_VERSION = 1
_MAX_NUMBER = 1e6


def published_model() -> PqiModel:
    """The model of the library of Orval Abbey (Nair et al. 2022), for `predict_pqi`.

    It names its peptides as `published_peptides()` does. A PQI of 1 is that library's average parchment.
    """
    columns = ("exp_theta", "q_lower_quartile", "q_upper_quartile")
    table = read_table(RESOURCES / "pqi_peptides.tsv", columns)
    return orval_model(published_peptides(), *(np.array([row.number(c) for row in table]) for c in columns))


def _response_record(estimate: ResponseEstimate) -> dict[str, Any]:
    mean = dict(zip(PARAMETERS, estimate.mean.tolist(), strict=True))
    return {"mean": mean, "covariance": estimate.covariance.tolist(), "n_controls": estimate.n_controls}


def _variance_names(peptides: Sequence[str]) -> list[str]:
    return ["variance_sample", "variance_replicate", "mu", *(f"residual:{name}" for name in peptides)]


def _named(matrix: np.ndarray, names: Sequence[str]) -> dict[str, dict[str, float]]:
    return {
        name: dict(zip(names, row, strict=True)) for name, row in zip(names, matrix.tolist(), strict=True)
    }


def write_model(path: Path, saved: SavedModel) -> None:
    """Write the file. Readers of version 1 that know no `site_rates` pass over them."""
    model, calibration = saved.pqi, saved.calibration
    names = model.peptides
    record: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "source": model.source,
        "n_samples": model.n_samples,
        "degrees_of_freedom": model.degrees_of_freedom,
        "theta": dict(zip(names, model.theta.tolist(), strict=True)),
        "sigma": dict(zip(names, model.sigma.tolist(), strict=True)),
        "variance_sample": model.variance_sample,
        "variance_replicate": model.variance_replicate,
        "mu": model.mu,
        "reml_loglik": model.reml_loglik,
        "converged": model.converged,
        "mz": dict(model.mz),
        "theta_covariance": _named(model.theta_covariance, names),
        "usual_reliability": model.usual_reliability,
        "variance_covariance": _named(model.variance_covariance, _variance_names(names)),
    }
    if calibration:
        plates = {name: _response_record(calibration.plates[name]) for name in sorted(calibration.plates)}
        record["calibration"] = {"study": _response_record(calibration.study), "plates": plates}
    if saved.sites:
        record["site_rates"] = [vars(site) for site in saved.sites]
    write_json(path, record)


def _number(record: Any, key: str | int, lowest: float = -_MAX_NUMBER, highest: float = _MAX_NUMBER) -> float:
    value = record[key]
    if isinstance(value, bool) or not isinstance(value, int | float) or not lowest <= value <= highest:
        raise ValueError(f"'{key}' must be a number from {lowest:g} to {highest:g}")
    return float(value)


def _covariance(rows: Any, keys: list[Any]) -> np.ndarray:
    """A covariance matrix. It is zero if it is not given, as in a model typed in from a paper."""
    if rows is None:
        return np.zeros((len(keys), len(keys)))
    matrix = np.array([[_number(rows[row], column, -1e30, 1e30) for column in keys] for row in keys])
    if np.linalg.eigvalsh((matrix + matrix.T) / 2).min() < -1e-6 * np.abs(matrix).max():
        raise ValueError("a covariance matrix has a negative variance")
    return matrix


def _response(record: Any) -> ResponseEstimate:
    mean = np.array([_number(record["mean"], name) for name in PARAMETERS])
    covariance = _covariance(record["covariance"], list(range(len(PARAMETERS))))
    return ResponseEstimate(mean, covariance, int(_number(record, "n_controls", 0, 1e12)))


def _model(record: dict[str, Any]) -> PqiModel:
    names = list(record["theta"].keys())
    if not names:
        raise ValueError("'theta' names no peptide")
    return PqiModel(
        peptides=tuple(names),
        theta=np.array([_number(record["theta"], name) for name in names]),
        theta_covariance=_covariance(record.get("theta_covariance"), names),
        variance_covariance=_covariance(record.get("variance_covariance"), _variance_names(names)),
        usual_reliability=_number({"usual_reliability": 1, **record}, "usual_reliability", 1e-30, 1e30),
        sigma=np.array([_number(record["sigma"], name, 1e-30, 1e30) for name in names]),
        variance_sample=_number(record, "variance_sample", 0),
        variance_replicate=_number(record, "variance_replicate", 0),
        mu=_number(record, "mu", -10, 10),
        reml_loglik=None
        if record.get("reml_loglik") is None
        else _number(record, "reml_loglik", -1e15, 1e15),
        n_samples=int(_number({"n_samples": 0, **record}, "n_samples", 0, 1e12)),
        degrees_of_freedom=None
        if record.get("degrees_of_freedom") is None
        else int(_number(record, "degrees_of_freedom", 3, 1e12)),
        source="orval" if record.get("source") == "orval" else "fitted",
        converged=record.get("converged") is not False,
        mz={name: _number(record["mz"], name, 0) for name in names} if record.get("mz") else {},
    )


def _site(record: Any) -> SiteRate:
    peptide, sequence = record["peptide"], record["sequence"]
    if not isinstance(peptide, str) or not isinstance(sequence, str) or "Q" not in sequence:
        raise ValueError("each of 'site_rates' needs a peptide's name, and a sequence with a glutamine")
    rate, log_se = _number(record, "rate", 1e-3, 1e2), _number(record, "log_se", 0, 10)
    n_samples = int(_number(record, "n_samples", 0, 1e12))
    return SiteRate(peptide, sequence, rate, log_se, n_samples, record["is_averaged"] is True)


def _sites(records: Any) -> list[SiteRate]:
    sites = [_site(record) for record in records]
    if sites and not any(site.is_averaged for site in sites):
        raise ValueError("none of 'site_rates' has 'is_averaged' set")
    return sites


def read_model(path: Path) -> SavedModel:
    """A saved model, with its calibration and rates if it was fitted to spectra."""
    problem = f"{path} is not a PQI model as paleopep saves it (maldi/pqi_model.json)"
    try:
        record = json.loads(decode(read_bytes(path, MAX_TABLE_BYTES), path))
        if _number(record, "format_version", 1) > FORMAT_VERSION:
            raise UserError(f"{path} was written by a newer paleopep; upgrade to read it.")
        calibration = None
        if saved := record.get("calibration"):
            plates = {name: _response(plate) for name, plate in saved["plates"].items()}
            calibration = DetectorCalibration(_response(saved["study"]), plates)
        return SavedModel(_model(record), calibration, _sites(record.get("site_rates") or []))
    except KeyError as error:
        raise UserError(f"{problem}: {error} is missing.") from None
    except (json.JSONDecodeError, RecursionError):
        raise UserError(f"{problem}: it is not complete JSON.") from None
    except ValueError as error:
        raise UserError(f"{problem}: {error}.") from None
    except (TypeError, AttributeError, IndexError):
        raise UserError(f"{problem}: its entries are of the wrong kind.") from None

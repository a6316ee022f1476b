"""What assets/widgets/overrule.js and owner.js need to know of each sample."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from paleopep.formats.common.tables import column_key
from paleopep.formats.results.samples import OVERRIDES_FILE
from paleopep.maldi.informative import is_too_uncertain
from paleopep.report.blocks import Block, widget
from paleopep.report.flags import FLAGS

_SKINS = {"Bos": "Calfskin", "Ovis": "Sheepskin", "Capra": "Goatskin"}
# Nair et al. (2022) give the range of the library's PQIs and the variance of their logarithms, 0.01.
_ORVAL = {"nSamples": 3714, "lowest": 0.47, "highest": 1.26, "logSd": 0.1}
# The flags that an owner should know of. The others are about the laboratory's work.
_CAUTIONS = (
    *("no_collagen", "too_few_markers", "not_in_table", "outside_panel", "listed_without_markers"),
    *("mixture", "replicates_disagree"),
)
_PQI_CAUTIONS = ("pqi_unlike_orval", "pqi_unlike_model", "pqi_from_absent_peptide")


def _skin(row: Mapping[str, Any]) -> str:
    """The name of parchment from this animal, if it has one."""
    if row["rank"] == "family" and row["taxon"] == "Cervidae":
        return "Deerskin"
    skins = [_SKINS.get(name.split(" ")[0], "") for name in (row["taxon"] or "").split("/")]
    is_domestic = row["rank"] != "species" or row["taxon"] in ("Bos taurus", "Ovis aries", "Capra hircus")
    return " or ".join(dict.fromkeys(skins)).capitalize() if all(skins) and is_domestic else ""


def _estimate(row: Mapping[str, Any], name: str) -> list[float] | None:
    value, low, high = (row.get(name + end) for end in ("", "_low", "_high"))
    if value is None or low is None or high is None or math.isnan(value) or is_too_uncertain(low, high):
        return None
    return [round(number, 2) for number in (value, low, high)]


def _is_parchment(row: Mapping[str, Any], metadata: Sequence[str]) -> bool:
    stated = next((row.get(name) for name in metadata if column_key(name) == "material"), None)
    return stated.casefold() in ("parchment", "vellum") if stated else bool(row["has_parchment_panel"])


def _record(row: Mapping[str, Any], metadata: Sequence[str]) -> dict[str, Any]:
    record = {
        "taxon": row["taxon"],
        "commonName": row["common_name"],
        "isGroup": bool(row["taxon"]) and row["rank"] not in ("species", "subspecies", "alternatives"),
        "skin": _skin(row),
        "isParchment": _is_parchment(row, metadata),
        "confidence": int(100 * row["confidence"] + 1e-9) if row["taxon"] and row["confidence"] else None,
        "automatic": row["automatic_taxon"],
        "peaksAlone": row["taxon_without_panel"],
        "reason": row["override_reason"],
        "analyst": row["override_analyst"],
        "nSpectra": row["n_spectra"],
        "pqi": _estimate(row, "pqi_orval"),
        "intact": _estimate(row, "intact_glutamine"),
        "cautions": [flag for flag in row["flags"] if flag in _CAUTIONS],
        "isPqiDoubtful": any(flag in _PQI_CAUTIONS for flag in row["flags"]),
    }
    return {name: value for name, value in record.items() if value}


def hand_in_widgets(samples: Sequence[Mapping[str, Any]], metadata: Sequence[str]) -> list[Block]:
    """Blanks have neither an owner nor a call to overrule, but an override of one is saved again."""
    records = [[row["sample"], _record(row, metadata)] for row in samples if row["role"] == "sample"]
    overrides = [
        [row["sample"], row["taxon"] or "unidentified", row["override_reason"], row["override_analyst"]]
        for row in samples
        if row["is_overridden"]
    ]
    automatic = [[name, record.get("automatic", "")] for name, record in records]
    cautions = {flag: FLAGS[flag] for flag in _CAUTIONS}
    return [
        widget("owner", {"samples": records, "metadata": metadata, "cautions": cautions, "orval": _ORVAL}),
        widget("overrule", {"automatic": automatic, "overrides": overrides, "file": OVERRIDES_FILE}),
    ]

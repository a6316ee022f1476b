"""The scans of an LC-MS/MS run in mzXML."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common import mzxml
from paleopep.formats.common.numbers import first_number
from paleopep.formats.common.xml import Element, iter_elements, local_name
from paleopep.formats.runs.checks import Unreadable
from paleopep.formats.runs.precursors import known_mz, stated_charge
from paleopep.lcms.scans import (
    Activation,
    Analyser,
    Scan,
    filter_activation,
    filter_analyser,
    is_profile,
    scan_number,
)

_AMOUNT = r"(\d+(?:[.,]\d*)?(?:[eE][+-]?\d{1,2})?)"
_DURATION = re.compile(rf"P?(?:0[YMD])*T?(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S?)?")
# The format leaves the analyser's name to the converter. The first word that is found decides.
_ANALYSER_WORDS: dict[str, Analyser] = {
    "orbitrap": "orbitrap",
    "ftms": "orbitrap",
    "cyclotron": "fticr",
    "icr": "fticr",
    "flight": "tof",
    "tof": "tof",
    "trap": "ion_trap",
    "itms": "ion_trap",
}
_ACTIVATIONS: dict[str, Activation] = {
    "CID": "cid",
    "HCD": "hcd",
    "ETD": "etd",
    "ECD": "etd",
    "ETD+SA": "etd",
}


def _retention_seconds(text: str | None) -> float:
    match = _DURATION.fullmatch((text or "").strip())
    if not match or not any(match.groups()):
        return math.nan
    return sum(
        first_number(part or "0") * unit for part, unit in zip(match.groups(), (3600, 60, 1), strict=True)
    )


def _instrument_analyser(instrument: Element) -> Analyser:
    name = " ".join(child.get("value", "") for child in instrument.iter("{*}msMassAnalyzer")).lower()
    return next((analyser for word, analyser in _ANALYSER_WORDS.items() if word in name), "")


def _scan(
    element: Element, index: int, analysers: Mapping[str, Analyser], processing: list[Element], path: Path
) -> Scan:
    mz, intensity = mzxml.arrays(element, path)
    precursor = element.find("{*}precursorMz")
    attributes = {} if precursor is None else precursor.attrib
    charge = stated_charge(attributes.get("precursorCharge", ""))
    filter_string = element.get("filterLine", "")
    number = scan_number(f"scan={element.get('num', '').strip()}", index)
    return Scan(
        index=index,
        native_id=f"scan={number}",
        scan=number,
        ms_level=mzxml.ms_level(element, path),
        rt_seconds=_retention_seconds(element.get("retentionTime")),
        mz=mz,
        intensity=intensity,
        precursor_mz=math.nan if precursor is None else known_mz(first_number(precursor.text or "")),
        precursor_charge=-abs(charge) if element.get("polarity") == "-" else charge,
        is_profile=is_profile(mz, mzxml.is_centroided(element, processing) is False),
        # A hybrid instrument is often listed once, so only a scan that names its instrument is believed.
        analyser=filter_analyser(filter_string) or analysers.get(element.get("msInstrumentID"), ""),
        activation=filter_activation(filter_string)
        or _ACTIVATIONS.get(attributes.get("activationMethod", ""), ""),
    )


def read_mzxml(path: Path) -> Iterator[Scan | Unreadable]:
    """Every scan, in the order in which they begin; older files nest each MS2 scan inside its survey scan."""
    analysers: dict[str, Analyser] = {}
    processing: list[Element] = []
    index = 0
    for element in iter_elements(path, ("msInstrument", "dataProcessing", "scan")):
        if local_name(element) == "msInstrument":
            analysers[element.get("msInstrumentID", "")] = _instrument_analyser(element)
        elif local_name(element) == "dataProcessing":
            processing.append(element)
        elif local_name(element.getparent()) != "scan":
            for nested in element.iter("{*}scan"):
                try:
                    yield _scan(nested, index, analysers, processing, path)
                except UserError as error:
                    yield Unreadable(index, str(error))
                index += 1

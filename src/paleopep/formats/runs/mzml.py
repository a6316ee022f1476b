"""The scans of an LC-MS/MS run in mzML. Terms are known by accession, so no vocabulary is loaded."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common import mzml
from paleopep.formats.common.mzml import Terms, term_value
from paleopep.formats.common.text import read_head
from paleopep.formats.common.xml import Element, iter_elements, local_name
from paleopep.lcms.scans import (
    Activation,
    Analyser,
    Scan,
    filter_activation,
    filter_analyser,
    is_profile,
    scan_number,
)

_NEGATIVE = "MS:1000129"
_START_TIME, _FILTER = "MS:1000016", "MS:1000512"
_OLD_SELECTED_MZ, _ISOLATED_MZ, _CHARGE = "MS:1000040", "MS:1000827", "MS:1000041"
_SECONDS = {"UO:0000031": 60.0, "MS:1000038": 60.0, "minute": 60.0, "UO:0000032": 3600.0, "UO:0000028": 0.001}
_ANALYSERS: dict[str, Analyser] = {
    "MS:1000484": "orbitrap",
    "MS:1000079": "fticr",
    "MS:1000084": "tof",
    "MS:1003379": "tof",
    "MS:1000081": "quadrupole",
    "MS:1000264": "ion_trap",
    "MS:1000082": "ion_trap",
    "MS:1000291": "ion_trap",
    "MS:1000078": "ion_trap",
    "MS:1000083": "ion_trap",
}
_ELECTRONS = frozenset({"MS:1000598", "MS:1000250"})
_BEAM = frozenset({"MS:1000422", "MS:1002481", "MS:1002678"})
_COLLISIONS = frozenset({"MS:1000133", "MS:1002472"})
_ETHCD = "MS:1002631"
_MONOISOTOPIC_MZ = "[Thermo Trailer Extra]Monoisotopic M/Z:"


def _configured_analyser(configuration: Element, groups: Mapping[str, Terms]) -> Analyser:
    """In a chain of analysers, such as quadrupole then time-of-flight, the last measures the masses."""
    analysers = sorted(configuration.iter("{*}analyzer"), key=lambda analyser: analyser.get("order", ""))
    terms = [term for analyser in analysers for term in mzml.own_terms(analyser, groups)]
    return next((_ANALYSERS[term] for term in reversed(terms) if term in _ANALYSERS), "")


def _activation(terms: Terms, filter_string: str) -> Activation:
    is_beam = not _BEAM.isdisjoint(terms)
    if _ETHCD in terms or not _ELECTRONS.isdisjoint(terms):
        return "ethcd" if is_beam or _ETHCD in terms else "etd"
    return filter_activation(filter_string) or (
        "hcd" if is_beam else "" if _COLLISIONS.isdisjoint(terms) else "cid"
    )


def _precursor_mz(terms: Terms) -> float:
    """Older converters give the peak that was isolated, and the monoisotopic one only as a note."""
    selected = float(term_value(terms, mzml.SELECTED_MZ, _OLD_SELECTED_MZ, _ISOLATED_MZ) or "nan")
    monoisotopic = float(term_value(terms, _MONOISOTOPIC_MZ) or "nan")
    return monoisotopic if abs(monoisotopic - selected) < 3 else selected


def _retention_seconds(terms: Terms) -> float:
    if _START_TIME not in terms:
        return math.nan
    time = terms[_START_TIME]
    return float(time.get("value") or "nan") * _SECONDS.get(
        time.get("unitAccession") or time.get("unitName", ""), 1.0
    )


def _scan(
    spectrum: Element,
    index: int,
    groups: Mapping[str, Terms],
    analysers: Mapping[str | None, Analyser],
    path: Path,
) -> Scan | None:
    """None for what is not a mass spectrum, such as the light absorption that some runs record too."""
    terms = mzml.spectrum_terms(spectrum, groups)
    if (level := mzml.ms_level(terms, path)) is None:
        return None
    mz, intensity = mzml.arrays(spectrum, groups, path)
    filter_string = term_value(terms, _FILTER, "filter string")
    analyser = filter_analyser(filter_string)
    if not analyser:
        scan = next(spectrum.iter("{*}scan"), spectrum)
        analyser = analysers.get(scan.get("instrumentConfigurationRef"), "")
    charge = int(float(term_value(terms, _CHARGE) or 0)) if level > 1 else 0
    native_id = spectrum.get("id", f"index={index}")
    return Scan(
        index=index,
        native_id=native_id,
        scan=scan_number(native_id, index),
        ms_level=level,
        rt_seconds=_retention_seconds(terms),
        mz=mz,
        intensity=intensity,
        precursor_mz=_precursor_mz(terms) if level > 1 else math.nan,
        precursor_charge=-abs(charge) if _NEGATIVE in terms else charge,
        is_profile=is_profile(mz, mzml.is_centroided(terms) is False),
        analyser=analyser,
        activation=_activation(terms, filter_string) if level > 1 else "",
    )


def read_mzml(path: Path) -> Iterator[Scan]:
    """Every mass spectrum, in the file's order."""
    mzml.check_is_not_image(read_head(path), path)
    groups: dict[str, Terms] = {}
    # A scan that names no configuration has the run's default, which is kept under None.
    analysers: dict[str | None, Analyser] = {}
    index = 0
    for element in iter_elements(path, ("referenceableParamGroup", "instrumentConfiguration", "spectrum")):
        kind = local_name(element)
        if kind == "referenceableParamGroup":
            groups[element.get("id")] = mzml.own_terms(element, {})
        elif kind == "instrumentConfiguration":
            analysers[element.get("id", "")] = _configured_analyser(element, groups)
        else:
            if not index:
                run = next(element.iterancestors("{*}run"), element)
                analysers[None] = analysers.get(run.get("defaultInstrumentConfigurationRef", ""), "")
            try:
                scan = _scan(element, index, groups, analysers, path)
            except (ValueError, OverflowError) as error:
                raise UserError(
                    f"{path} is damaged: spectrum {index + 1} has a bad number ({error})."
                ) from None
            if scan:
                yield scan
            index += 1

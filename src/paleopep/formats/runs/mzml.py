"""The scans of an LC-MS/MS run in mzML."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common import mzml
from paleopep.formats.common.mzml import Terms, term_value
from paleopep.formats.common.numbers import first_number
from paleopep.formats.common.text import read_head
from paleopep.formats.common.xml import Element, iter_elements, local_name
from paleopep.formats.runs.checks import Unreadable, Warn
from paleopep.formats.runs.precursors import known_mz, monoisotopic_mz, stated_charge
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
_FILTER = "MS:1000512"
# Scan start time, and failing that retention or elution time.
_TIMES = ("MS:1000016", "MS:1000894", "MS:1000826")
_OLD_SELECTED_MZ, _ISOLATED_MZ, _CHARGE = "MS:1000040", "MS:1000827", "MS:1000041"
# By a unit's accession, or by the start of its name.
_SECONDS = {"UO:0000010": 1.0, "MS:1000039": 1.0, "sec": 1.0, "s": 1.0, "UO:0000028": 0.001, "mil": 0.001}
_SECONDS |= {"UO:0000031": 60.0, "MS:1000038": 60.0, "min": 60.0, "UO:0000032": 3600.0, "hou": 3600.0}
# Judgement: what ordinary runs stay within, which settles the unit of times that have none.
_MAX_RUN_MINUTES, _MAX_SCANS_A_SECOND, _MIN_SCANS_FOR_RATE = 500, 50, 100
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


def _precursor(spectrum: Element, terms: Terms, groups: Mapping[str, Terms]) -> tuple[float, int]:
    """The m/z and charge of one and the same ion: the first precursor's first that has an m/z."""
    precursor = next(spectrum.iter("{*}precursor"), spectrum)
    ions = [mzml.own_terms(ion, groups) for ion in precursor.iter("{*}selectedIon")]
    ions = ions or [mzml.spectrum_terms(precursor, groups)]
    for ion in ions:
        if (mz := first_number(term_value(ion, mzml.SELECTED_MZ, _OLD_SELECTED_MZ))) > 0:
            break
    else:
        ion = ions[0]
        mz = known_mz(first_number(term_value(mzml.spectrum_terms(precursor, groups), _ISOLATED_MZ)))
    # Older converters give the peak that was isolated, and the monoisotopic one only as a note.
    mz = monoisotopic_mz(mz, first_number(term_value(terms, _MONOISOTOPIC_MZ)))
    return mz, stated_charge(term_value(ion, _CHARGE))


def _stated_time(terms: Terms) -> tuple[float, float | None]:
    """A scan's time as written, and the seconds in its unit if the file gives one."""
    time = next((terms[accession] for accession in _TIMES if accession in terms), None)
    if time is None:
        return math.nan, None
    unit = _SECONDS.get(time.get("unitAccession")) or _SECONDS.get(time.get("unitName", "").lower()[:3])
    return first_number(time.get("value", "")), unit


def _unstated_unit_seconds(path: Path, warn: Warn) -> float:
    """For times with no unit: 1 or 60 if only one of them makes a possible run, and otherwise NaN."""
    stated = []
    # The reading that asks will come to any damage itself.
    with contextlib.suppress(UserError):
        for spectrum in iter_elements(path, ["spectrum"]):
            stated.append(_stated_time(mzml.spectrum_terms(spectrum, {}))[0])
    times = sorted(filter(math.isfinite, stated))
    if times and times[-1] > _MAX_RUN_MINUTES:
        return 1.0
    if len(times) >= _MIN_SCANS_FOR_RATE and 0 < times[-1] - times[0] < len(times) / _MAX_SCANS_A_SECOND:
        warn(f"{path} gives its retention times no unit; from the rate of scans, they were taken as minutes.")
        return 60.0
    warn(f"{path} gives its retention times no unit, so they were left empty; convert the run again.")
    return math.nan


def _scan(
    spectrum: Element,
    index: int,
    groups: Mapping[str, Terms],
    analysers: Mapping[str | None, Analyser],
    unstated_unit: Callable[[], float],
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
    precursor_mz, charge = _precursor(spectrum, terms, groups) if level > 1 else (math.nan, 0)
    time, unit = _stated_time(terms)
    native_id = spectrum.get("id", f"index={index}")
    return Scan(
        index=index,
        native_id=native_id,
        scan=scan_number(native_id, index),
        ms_level=level,
        rt_seconds=time if math.isnan(time) else time * (unit or unstated_unit()),
        mz=mz,
        intensity=intensity,
        precursor_mz=precursor_mz,
        precursor_charge=-abs(charge) if _NEGATIVE in terms else charge,
        is_profile=is_profile(mz, mzml.is_centroided(terms) is False),
        analyser=analyser,
        activation=_activation(terms, filter_string) if level > 1 else "",
    )


def read_mzml(path: Path, warn: Warn) -> Iterator[Scan | Unreadable]:
    """Every mass spectrum, in the file's order."""
    mzml.check_is_not_image(read_head(path), path)
    groups: dict[str, Terms] = {}
    # A scan that names no configuration has the run's default, which is kept under None.
    analysers: dict[str | None, Analyser] = {}
    index, unstated_unit = 0, cache(partial(_unstated_unit_seconds, path, warn))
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
                if scan := _scan(element, index, groups, analysers, unstated_unit, path):
                    yield scan
            except UserError as error:
                yield Unreadable(index, str(error))
            index += 1

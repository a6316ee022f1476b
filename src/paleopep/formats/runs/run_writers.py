"""Writing scans as mzML or MGF, for simulated studies and for engines that read only files."""

import base64
import math
import zlib
from collections.abc import Iterable
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from paleopep.formats.common.storage import atomic
from paleopep.lcms.scans import Scan

# Accessions and names of the PSI-MS vocabulary.
_ANALYSERS = {
    "": (443, "mass analyzer type"),
    "orbitrap": (484, "orbitrap"),
    "fticr": (79, "fourier transform ion cyclotron resonance"),
    "tof": (84, "time-of-flight"),
    "ion_trap": (264, "ion trap"),
    "quadrupole": (81, "quadrupole"),
}
_ACTIVATIONS = {
    "": (44, "dissociation method"),
    "cid": (133, "collision-induced dissociation"),
    "hcd": (422, "beam-type collision-induced dissociation"),
    "etd": (598, "electron transfer dissociation"),
    "ethcd": (2631, "electron-transfer/higher-energy collision dissociation"),
}
_SECONDS = ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"'
_COUNT_WIDTH = 10


def _term(number: int, name: str, value: object = "", unit: str = "") -> str:
    return f'<cvParam cvRef="MS" accession="MS:1{number:06d}" name="{name}" value="{value}"{unit}/>\n'


def _head() -> str:
    configurations = "".join(
        f'<instrumentConfiguration id="ic_{analyser}">{_term(31, "instrument model")}'
        f'<componentList count="3"><source order="1">{_term(73, "electrospray ionization")}</source>'
        f'<analyzer order="2">{_term(*term)}</analyzer>'
        f'<detector order="3">{_term(26, "detector type")}</detector>'
        "</componentList></instrumentConfiguration>\n"
        for analyser, term in _ANALYSERS.items()
    )
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">\n'
        '<cvList count="2"><cv id="MS" fullName="PSI-MS" URI="http://purl.obolibrary.org/obo/ms.obo"/>'
        '<cv id="UO" fullName="Unit Ontology" URI="http://purl.obolibrary.org/obo/uo.obo"/></cvList>\n'
        f"<fileDescription><fileContent>{_term(294, 'mass spectrum')}</fileContent></fileDescription>\n"
        '<softwareList count="1"><software id="paleopep" version="1">'
        f"{_term(799, 'custom unreleased software tool', 'paleopep')}</software></softwareList>\n"
        f'<instrumentConfigurationList count="{len(_ANALYSERS)}">{configurations}'
        '</instrumentConfigurationList><dataProcessingList count="1"><dataProcessing id="written">'
        f'<processingMethod order="0" softwareRef="paleopep">{_term(544, "Conversion to mzML")}'
        "</processingMethod></dataProcessing></dataProcessingList>\n"
        '<run id="run" defaultInstrumentConfigurationRef="ic_">\n'
        '<spectrumList defaultDataProcessingRef="written" count="'
    )


def _array(values: np.ndarray, dtype: str, kind: str, compress: bool) -> str:
    content = np.asarray(values, dtype).tobytes()
    encoded = base64.b64encode(zlib.compress(content, 1) if compress else content).decode()
    precision = _term(523, "64-bit float") if dtype == "<f8" else _term(521, "32-bit float")
    compression = _term(574, "zlib compression") if compress else _term(576, "no compression")
    return (
        f'<binaryDataArray encodedLength="{len(encoded)}">\n{precision}{compression}{kind}'
        f"<binary>{encoded}</binary>\n</binaryDataArray>\n"
    )


def _precursor(scan: Scan) -> str:
    if math.isnan(scan.precursor_mz):
        return ""
    charge = _term(41, "charge state", scan.precursor_charge) if scan.precursor_charge else ""
    return (
        '<precursorList count="1"><precursor><selectedIonList count="1"><selectedIon>\n'
        f"{_term(744, 'selected ion m/z', scan.precursor_mz)}{charge}</selectedIon></selectedIonList>\n"
        f"<activation>{_term(*_ACTIVATIONS[scan.activation])}</activation></precursor></precursorList>\n"
    )


def _spectrum(scan: Scan, index: int, compress: bool) -> str:
    time = "" if math.isnan(scan.rt_seconds) else _term(16, "scan start time", scan.rt_seconds, _SECONDS)
    return (
        f'<spectrum index="{index}" id={quoteattr(scan.native_id)} defaultArrayLength="{len(scan.mz)}">\n'
        f"{_term(511, 'ms level', scan.ms_level)}"
        f"{_term(128, 'profile spectrum') if scan.is_profile else _term(127, 'centroid spectrum')}"
        f'<scanList count="1">{_term(795, "no combination")}'
        f'<scan instrumentConfigurationRef="ic_{scan.analyser}">{time}</scan></scanList>\n'
        f'{_precursor(scan)}<binaryDataArrayList count="2">\n'
        f"{_array(scan.mz, '<f8', _term(514, 'm/z array'), compress)}"
        f"{_array(scan.intensity, '<f4', _term(515, 'intensity array'), compress)}"
        "</binaryDataArrayList>\n</spectrum>\n"
    )


def write_mzml(path: Path, scans: Iterable[Scan], compress: bool = True) -> None:
    """Streams. To keep its scan number, give each scan a `native_id` such as 'scan=12'."""
    with atomic(path) as scratch, scratch.open("wb") as stream:
        # The count is known only at the end, and is then written over these zeros.
        count_at = stream.write(_head().encode())
        stream.write(b"0" * _COUNT_WIDTH + b'">\n')
        count = 0
        for count, scan in enumerate(scans, 1):
            stream.write(_spectrum(scan, count - 1, compress).encode())
        stream.write(b"</spectrumList>\n</run>\n</mzML>\n")
        stream.seek(count_at)
        stream.write(str(count).zfill(_COUNT_WIDTH).encode())


def write_mgf(path: Path, scans: Iterable[Scan]) -> None:
    """Streams the MS2 scans; the format has no place for others."""
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as stream:
        for scan in scans:
            if scan.ms_level != 2:
                continue
            lines = ["BEGIN IONS", f"TITLE={scan.native_id}", f"SCANS={scan.scan}"]
            lines.append(f"PEPMASS={scan.precursor_mz:.6f}")
            if scan.precursor_charge:
                lines.append(f"CHARGE={scan.precursor_charge}+")
            if not math.isnan(scan.rt_seconds):
                lines.append(f"RTINSECONDS={scan.rt_seconds:.3f}")
            peaks = zip(scan.mz.tolist(), scan.intensity.tolist(), strict=True)
            lines += [f"{mz:.5f} {intensity:.6g}" for mz, intensity in peaks]
            stream.write("\n".join(lines) + "\nEND IONS\n")

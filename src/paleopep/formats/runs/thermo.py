"""Thermo .raw files: through a converter built on the vendor's library, or with opentfraw."""

import logging
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.formats.common.numbers import first_number
from paleopep.formats.runs.checks import MIN_PRECURSOR_MZ, Warn
from paleopep.formats.runs.precursors import known_mz, monoisotopic_mz
from paleopep.lcms.scans import Scan, filter_activation, filter_analyser
from paleopep.wording import counted

log = logging.getLogger(__name__)

THERMO_MAGIC = b"\x01\xa1" + "Finnigan".encode("utf-16-le")
CONVERTERS = ("ThermoRawFileParser", "msconvert")
_ADVICE = "convert it to mzML with ThermoRawFileParser or msconvert"
# Ion sources that no LC-MS/MS instrument has, as a scan filter names them.
_NOT_FOR_PEPTIDES = re.compile(r" (EI|CI|FAB|TSP|FD|GD) ")
# Judgement. A Q Exactive notes a survey scan's whole range as its isolation width.
_MAX_ISOLATION_WIDTH_MZ = 10.0


def convert_raw(path: Path, converter: str, program: str, folder: Path, warn: Warn = log.warning) -> Path:
    """Centroided mzML in `folder`, by one of `CONVERTERS`. `warn` is told of scans that it passed over."""
    source, mzml = path.resolve(), folder.resolve() / f"{converter}.mzML"
    if converter == "msconvert":
        options = [str(source), "--mzML", "--filter", "peakPicking vendor msLevel=1-"]
        options += ["--outdir", str(mzml.parent), "--outfile", mzml.name]
    else:
        # Only the short options have kept their meaning: --output has been both the folder and the file.
        options = [f"-i={source}", f"-b={mzml}", "-f=1"]
    try:
        done = subprocess.run(
            [program, *options], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False
        )
    except OSError as error:
        raise UserError(f"{converter} could not be started: {error.strerror}.") from None
    said = (done.stdout + done.stderr).decode(errors="replace").strip()
    # ThermoRawFileParser's exit status counts its errors, such as scans that it passed over.
    errors = re.findall(r"ERROR +(.*\S)", said) if converter == "ThermoRawFileParser" else []
    last_words = errors[0] if errors else said.rpartition("\n")[2] or "no message"
    if not mzml.is_file() or (
        done.returncode and not (converter == "ThermoRawFileParser" and _is_whole(mzml))
    ):
        raise UserError(f"{converter} could not convert {path}: {last_words}")
    if done.returncode:
        warn(
            f"{converter} converted {path} with {counted(len(errors) or done.returncode, 'error')}, "
            f"so scans may be missing: {last_words.rstrip('.')}."
        )
    return mzml


def _is_whole(mzml: Path) -> bool:
    with mzml.open("rb") as stream:
        stream.seek(max(0, mzml.stat().st_size - 100))
        return stream.read().rstrip().endswith((b"</mzML>", b"</indexedmzML>"))


def _is_misread(raw: Any, record: dict[str, Any]) -> bool:
    """Whether a scan's settings are impossible, or belie the instrument's own notes on it (its trailer).

    opentfraw misreads the settings of many Orbitrap Tribrid files, and gives MS/MS scans as survey scans.
    """
    if _NOT_FOR_PEPTIDES.search(record["filter_string"] or ""):
        return True
    if record["ms_level"] != 1:
        return False
    trailer = raw.scan_parameters(record["scan_number"]) or {}
    width_mz, charge = (
        first_number(str(trailer.get(key))) for key in ("MS2 Isolation Width:", "Charge State:")
    )
    return 0 < width_mz < _MAX_ISOLATION_WIDTH_MZ and charge > 0


def _precursor_mz(raw: Any, record: dict[str, Any]) -> float:
    """On some Fusion Lumos files opentfraw gives 0.5, while the scan filter holds the right m/z."""
    stated = known_mz(record["precursor_mz"] or 0)
    in_filter = re.search(r"([\d.]+)@", record["filter_string"] or "")
    if record["ms_level"] != 2 or not in_filter or stated >= MIN_PRECURSOR_MZ:
        return stated
    noted = (raw.scan_parameters(record["scan_number"]) or {}).get("Monoisotopic M/Z:")
    return monoisotopic_mz(first_number(in_filter[1]), first_number(str(noted)))


def _scan(raw: Any, index: int, record: dict[str, Any]) -> Scan:
    number = record["scan_number"]
    mz, intensity = record["mz"], record["intensity"]
    # An Orbitrap stores centroids beside its profile; an ion trap stores one or the other.
    is_profile = not len(mz) and record["scan_mode"] == "profile"
    if is_profile:
        mz, intensity = raw.profile(number)
    return Scan(
        index=index,
        native_id=f"controllerType=0 controllerNumber=1 scan={number}",
        scan=number,
        ms_level=record["ms_level"],
        rt_seconds=60 * record["retention_time"],
        mz=mz,
        intensity=intensity,
        precursor_mz=_precursor_mz(raw, record),
        precursor_charge=(record["charge"] or 0) * (-1 if record["polarity"] == "-" else 1),
        is_profile=is_profile,
        analyser=filter_analyser(record["analyzer"] or ""),
        activation=filter_activation(record["filter_string"] or "") or record["activation"] or "",
    )


def read_raw(path: Path) -> Iterator[Scan]:
    """Read with opentfraw, which needs nothing from the vendor. A file that it misreads is refused."""
    import opentfraw

    has_fragments = False
    try:
        raw = opentfraw.RawFile(str(path))
        for index, number in enumerate(range(raw.first_scan, raw.last_scan + 1)):
            record = raw.scan(number)
            if _is_misread(raw, record):
                raise UserError(
                    f"{path} is of a kind whose scan settings opentfraw misreads (scan {number} comes out as "
                    f"'{record['filter_string']}'); {_ADVICE}."
                )
            has_fragments = has_fragments or record["ms_level"] > 1
            yield _scan(raw, index, record)
    except (UserError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    # A panic in the library's Rust arrives as a BaseException of a class that cannot be imported.
    except BaseException as error:
        raise UserError(
            f"{path} is damaged, or of a kind that opentfraw cannot read ({error}); {_ADVICE}."
        ) from None
    if not has_fragments:
        raise UserError(f"{path} has no MS/MS scans as opentfraw reads it, which may be wrong; {_ADVICE}.")

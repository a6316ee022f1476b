"""Thermo .raw files: through a converter built on the vendor's library, or with opentfraw."""

import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.lcms.scans import Scan, filter_activation, filter_analyser

THERMO_MAGIC = b"\x01\xa1" + "Finnigan".encode("utf-16-le")
CONVERTERS = ("ThermoRawFileParser", "msconvert")


def convert_raw(path: Path, converter: str, program: str, folder: Path) -> Path:
    """Centroided mzML in `folder`, by one of `CONVERTERS`."""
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
    if done.returncode or not mzml.is_file():
        said = (done.stdout + done.stderr).decode(errors="replace").strip().splitlines()
        raise UserError(f"{converter} could not convert {path}: {said[-1] if said else 'no message'}")
    return mzml


def _scan(raw: Any, index: int, number: int) -> Scan:
    record = raw.scan(number)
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
        precursor_mz=record["precursor_mz"] or float("nan"),
        precursor_charge=(record["charge"] or 0) * (-1 if record["polarity"] == "-" else 1),
        is_profile=is_profile,
        analyser=filter_analyser(record["analyzer"] or ""),
        activation=filter_activation(record["filter_string"] or "") or record["activation"] or "",
    )


def read_raw(path: Path) -> Iterator[Scan]:
    """With opentfraw, which needs nothing from the vendor."""
    import opentfraw

    try:
        raw = opentfraw.RawFile(str(path))
        for index, number in enumerate(range(raw.first_scan, raw.last_scan + 1)):
            yield _scan(raw, index, number)
    except (KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    # A panic in the library's Rust arrives as a BaseException of a class that cannot be imported.
    except BaseException as error:
        raise UserError(
            f"{path} is damaged, or of a kind that opentfraw cannot read ({error}); "
            "convert it to mzML with ThermoRawFileParser or msconvert."
        ) from None

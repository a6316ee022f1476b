"""The base64 arrays of mzML, mzXML and mMass files. Arrays keep the precision that they were stored in."""

import binascii
import zlib
from pathlib import Path

import numpy as np
import pybase64

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_POINTS, check_count
from paleopep.formats.common.numpress import Numpress, decode_numpress

# A typical size, by which the limit on points is applied before decoding.
_NUMPRESS_POINT_BYTES = 2


def _from_base64(text: str) -> bytes:
    """The strict decoder is twenty times as fast, but some writers wrap their lines."""
    try:
        return pybase64.b64decode(text, validate=True)
    except ValueError:
        return binascii.a2b_base64(text)


def decode_array(
    text: str | None,
    dtype: str,
    is_zlib: bool,
    name: str | Path,
    width: int = 1,
    numpress: Numpress | None = None,
) -> np.ndarray:
    """Read-only numbers, `width` of them to a point. Numpress has a type of its own, and takes no `dtype`."""
    point_bytes = _NUMPRESS_POINT_BYTES if numpress else np.dtype(dtype).itemsize * width
    try:
        data = _from_base64(text or "")
        if is_zlib and data:
            decoder = zlib.decompressobj()
            data = decoder.decompress(data, (MAX_POINTS + 1) * point_bytes)
            if not decoder.eof and len(data) <= MAX_POINTS * point_bytes:
                raise ValueError
        check_count(len(data) // point_bytes, MAX_POINTS, "points in one spectrum", name)
        if not numpress and len(data) % point_bytes:
            raise ValueError
        values = decode_numpress(data, numpress) if numpress else np.frombuffer(data, dtype)
    except (ValueError, zlib.error):
        raise UserError(f"{name} is damaged: an array of numbers cannot be decoded.") from None
    except ImportError:
        raise UserError(
            f"{name} is compressed with Numpress; run `pip install pynumpress`, which needs a C++ compiler, "
            "or convert the file again without Numpress."
        ) from None
    check_count(len(values) // width, MAX_POINTS, "points in one spectrum", name)
    return values


def paired(mz: np.ndarray, intensity: np.ndarray, name: str | Path) -> tuple[np.ndarray, np.ndarray]:
    """The two arrays, if they are of one length."""
    if len(mz) != len(intensity):
        raise UserError(f"{name} is damaged: it has {len(mz):,} masses and {len(intensity):,} intensities.")
    return mz, intensity

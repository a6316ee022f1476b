"""Arrays packed with MS-Numpress (Teleman et al. 2014), decoded by pynumpress once they are seen to be whole.

The library's C++ aborts the whole process on some damaged data, so it is never given any.
"""

import struct
from typing import Literal

import numpy as np

Numpress = Literal["linear", "pic", "slof"]

_SCALE_BYTES = 8
# Each half-byte of 8 is the number 0, and no number takes more than nine half-bytes.
_ZEROS, _N_ZEROS = b"\x88" * 5, 10
# What a last half-byte of 0, which only fills its byte, makes of the zeros after it.
_AFTER_FILLER = [0x88888888, 0, 0]


def _bytes(data: bytes) -> np.ndarray:
    return np.frombuffer(data, np.uint8).copy()


def _check_integers(data: bytes) -> None:
    """Raise ValueError if the last of these packed integers is cut short: it would eat into added zeros."""
    import pynumpress

    tail = pynumpress.decode_pic(_bytes(data + _ZEROS))[-_N_ZEROS:]
    if tail.any() and not (data[-1] % 16 == 0 and tail[-3:].tolist() == _AFTER_FILLER):
        raise ValueError("the last number is incomplete")


def decode_numpress(data: bytes, method: Numpress) -> np.ndarray:
    """The numbers, as 64-bit floats. Raises ValueError for damaged data."""
    import pynumpress

    if not data or (method != "pic" and len(data) == _SCALE_BYTES):
        return np.empty(0)
    if method == "pic":
        _check_integers(data)
        return np.asarray(pynumpress.decode_pic(_bytes(data)), float)
    if len(data) < _SCALE_BYTES or (method == "slof" and len(data) % 2):
        raise ValueError("the data are incomplete")
    if method == "slof":
        return np.asarray(pynumpress.decode_slof(_bytes(data)), float)
    # After the scale come two plain integers, and then the packed ones. The library refuses a lone value.
    if len(data) == _SCALE_BYTES + 4 and (scale := struct.unpack_from(">d", data)[0]):
        return np.array([int.from_bytes(data[_SCALE_BYTES:], "little") / scale])
    _check_integers(data[_SCALE_BYTES + 8 :])
    return np.asarray(pynumpress.decode_linear(_bytes(data)), float)

"""A spectrum's excerpts as one parquet cell: for each, its curves and then its peaks, as 32-bit floats."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from paleopep.maldi.spectrum import Excerpt

EXCERPTS_TYPE = pa.list_(pa.binary())
_N_CURVES = 4


def pack_excerpts(excerpts: Sequence[Excerpt]) -> list[bytes]:
    return [array.astype("<f4").tobytes() for one in excerpts for array in (one.curves, one.peaks_mz)]


def unpack_excerpts(cell: Sequence[bytes]) -> list[Excerpt]:
    arrays = [np.frombuffer(part, "<f4") for part in cell]
    return [
        Excerpt(curves.reshape(_N_CURVES, -1), peaks)
        for curves, peaks in zip(arrays[::2], arrays[1::2], strict=True)
    ]

"""Spectra and their peaks as compact parquet cells.

Numbers are kept as 32-bit floats, which moves a mass by at most 0.06 ppm and an ion count not at all.
"""

from typing import Any

import numpy as np
import pyarrow as pa

from paleopep.maldi.spectrum import PeakList, Peaks, Processed, Profile, Spectrum

SPECTRUM_FIELDS = [
    ("reason", pa.string()),
    ("is_profile", pa.bool_()),
    ("n_points", pa.int64()),
    ("mz", pa.binary()),
    ("intensity", pa.binary()),
]
PEAKS_FIELDS = [
    ("reason", pa.string()),
    ("published", pa.binary()),
    ("peaks", pa.binary()),
    ("fingerprint", pa.binary()),
    ("resolution", pa.float64()),
    ("published_windows_suit", pa.bool_()),
    ("window_scale", pa.float64()),
]
_ZSTD = pa.Codec("zstd", 1)


def _compress(words: np.ndarray) -> bytes:
    """Like bytes of all the numbers are put side by side, where they compress well."""
    planes = np.empty((4, len(words)), np.uint8)
    for place, plane in enumerate(planes):
        plane[:] = words.view("<u4") >> 8 * place
    return bytes(_ZSTD.compress(planes.data, asbytes=True))


def _decompress(cell: bytes, count: int, dtype: str) -> np.ndarray:
    planes = np.frombuffer(_ZSTD.decompress(cell, 4 * count), np.uint8).reshape(4, count)
    words = planes[3].astype("<u4")
    for plane in planes[2::-1]:
        words <<= 8
        words |= plane
    return words.view(dtype)


def pack_spectrum(spectrum: Spectrum) -> dict[str, Any]:
    # A time-of-flight axis is smooth, so the steps between its floats' bit patterns hardly vary.
    steps = np.diff(spectrum.mz.astype("<f4").view("<i4"), prepend=np.int32(0))
    return {
        "is_profile": isinstance(spectrum, Profile),
        "n_points": len(steps),
        "mz": _compress(steps),
        "intensity": _compress(spectrum.intensity.astype("<f4")),
    }


def unpack_spectrum(row: dict[str, Any]) -> Spectrum:
    mz = np.cumsum(_decompress(row["mz"], row["n_points"], "<i4"), dtype="<i4").view("<f4")
    intensity = _decompress(row["intensity"], row["n_points"], "<f4")
    return (Profile if row["is_profile"] else PeakList)(mz.astype(float), intensity.astype(float))


def _pack_peaks(peaks: Peaks) -> bytes:
    """The number of peaks, and then the steps between the bit patterns of masses, heights and noise."""
    words = np.array([peaks.mz, peaks.intensity, peaks.noise], "<f4").view("<i4").ravel()
    return len(peaks).to_bytes(4) + _compress(np.diff(words, prepend=np.int32(0)))


def unpack_peaks(cell: bytes) -> Peaks:
    words = np.cumsum(_decompress(cell[4:], 3 * int.from_bytes(cell[:4]), "<i4"), dtype="<i4")
    return Peaks(*words.view("<f4").reshape(3, -1).astype(float))


def unpack_fingerprint(cell: bytes) -> PeakList:
    return PeakList(*np.frombuffer(cell, "<f4").reshape(2, -1).astype(float))


def pack_processed(processed: Processed, fingerprint: PeakList) -> dict[str, Any]:
    return {
        "published": _pack_peaks(processed.published),
        "peaks": _pack_peaks(processed.peaks),
        "fingerprint": np.array([fingerprint.mz, fingerprint.intensity], "<f4").tobytes(),
        "resolution": processed.resolution,
        "published_windows_suit": processed.published_windows_suit,
        "window_scale": processed.window_scale,
    }


def unpack_processed(row: dict[str, Any], spectrum: Spectrum | None) -> Processed:
    return Processed(
        unpack_peaks(row["published"]),
        unpack_peaks(row["peaks"]),
        spectrum if isinstance(spectrum, Profile) else None,
        row["resolution"],
        row["published_windows_suit"],
        row["window_scale"],
    )

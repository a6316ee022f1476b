"""The records of the MALDI branch: spectra as read, and their peaks."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Profile:
    """A continuous trace. m/z rises strictly, and stretches of dropped zeros have been put back."""

    mz: np.ndarray
    intensity: np.ndarray


@dataclass(frozen=True, eq=False)
class PeakList:
    """Centroids picked by other software, by rising m/z. They are never smoothed."""

    mz: np.ndarray
    intensity: np.ndarray


Spectrum = Profile | PeakList


@dataclass(frozen=True, eq=False)
class Peaks:
    """Peaks by rising m/z, with their height above the baseline and the noise beneath each."""

    mz: np.ndarray
    intensity: np.ndarray
    noise: np.ndarray

    def __len__(self) -> int:
        return len(self.mz)

    @property
    def snr(self) -> np.ndarray:
        return self.intensity / self.noise


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A few daltons of a profile around one peptide, as the published peak picking saw them.

    `curves` has rows of m/z, raw intensity, smoothed intensity less the baseline, and the baseline.
    `peaks_mz` were picked there.
    """

    curves: np.ndarray
    peaks_mz: np.ndarray


@dataclass(frozen=True, eq=False)
class Processed:
    """A spectrum after preprocessing. Masses are as measured, not yet recalibrated.

    `published` is picked as by Nair et al. (2022), and serves only the published q. Where their windows do
    not suit the spacing of the points, they were multiplied by `window_scale`; `published_windows_suit` says
    whether the windows that were used suit it.
    `peaks` is picked with windows scaled to the peak width, and serves everything else. `trace` is the
    unsmoothed profile. A peak list has no trace, no resolution, and its own centroids as both sets of peaks.
    `excerpts` are for the report, and follow `excerpts.EXCERPT_PEPTIDES`.
    """

    published: Peaks
    peaks: Peaks
    trace: Profile | None
    resolution: float
    published_windows_suit: bool
    window_scale: float = 1.0
    excerpts: tuple[Excerpt, ...] = ()

"""Figures that describe a spectrum, whatever it is of."""

from dataclasses import dataclass

from paleopep.maldi.spectrum import Peaks, Processed, Profile, Spectrum

# Three times the height of the chemical background around it; see `scaled_peaks`. Judgement.
CLEAR_SNR = 6.0


@dataclass(frozen=True)
class Quality:
    """A spectrum's size and strength. `n_peaks` counts the published peaks, which are mostly background."""

    kind: str
    n_points: int
    mz_min: float
    mz_max: float
    n_peaks: int
    n_clear_peaks: int
    max_snr: float


def clear_peaks(peaks: Peaks, from_profile: bool) -> Peaks:
    """The peaks that stand above the chemical background. Those of a peak list were chosen already."""
    keep = peaks.snr >= (CLEAR_SNR if from_profile else 0)
    return Peaks(peaks.mz[keep], peaks.intensity[keep], peaks.noise[keep])


def assess(spectrum: Spectrum, processed: Processed) -> Quality:
    return Quality(
        kind="profile" if isinstance(spectrum, Profile) else "peak list",
        n_points=len(spectrum.mz),
        mz_min=float(spectrum.mz[0]),
        mz_max=float(spectrum.mz[-1]),
        n_peaks=len(processed.published),
        n_clear_peaks=len(clear_peaks(processed.peaks, isinstance(spectrum, Profile))),
        max_snr=float(processed.peaks.snr.max(initial=0)),
    )

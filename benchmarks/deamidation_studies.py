"""The workflow's deamidation steps on spectra in memory, for the benchmarks and the tests."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from functools import cache

import numpy as np
import pyarrow as pa
from measuring import SHARED

from paleopep.formats.deamidation.peptide_tables import control_peptides, published_peptides
from paleopep.formats.deamidation.rate_table import shipped_rates
from paleopep.formats.markers.panels import choose_taxa
from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.formats.spectra import read_spectrum
from paleopep.formats.stored.fits import gather_fits
from paleopep.formats.stored.pqi_model import published_model
from paleopep.maldi.deamidation.sample_fits import fit_listed
from paleopep.maldi.deamidation.study_deamidation import StudyDeamidation, StudyFits, study_deamidation
from paleopep.maldi.peptides import FitPeptide
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.maldi.species.panel import Panel
from paleopep.maldi.spectrum import Processed, Profile, Spectrum
from paleopep.simulate.spectra import Drift, Instrument, peptide_ions, render
from paleopep.steps.maldi import call_species, fit_peptides
from paleopep.steps.maldi.samples import Replicate, Sample

# The conserved control at m/z 1459.7, and the common forms of markers B, D and F.
CLASSIC_CONTROLS = [
    control
    for control in control_peptides()
    if int(control.mz) in (1427, 1453, 1459, 2131, 2145, 2163, 2853, 2883)
]
_IDEAL = Instrument(gain_loss=0, threshold_counts=0)
# Neither distortion has the form that the fit assumes.
DETECTORS: dict[str, tuple[Instrument, Callable[[np.ndarray], np.ndarray]]] = {
    "ideal": (_IDEAL, lambda counts: counts),
    "threshold and loss of gain": (Instrument(gain_loss=0.3, threshold_counts=20), lambda counts: counts),
    "power 1.4 with saturation": (_IDEAL, lambda counts: np.rint(counts**1.4 / (1 + counts / 2e4) / 4)),
}


@cache
def _mammals() -> Panel:
    return call_species.prepare(choose_taxa(["mammals"], []))[0]


def called(name: str, *spectra: Spectrum) -> Sample:
    """A sample with its species call."""
    replicates = [Replicate(f"{name}_{i}", str(i), "", "", preprocess(s)) for i, s in enumerate(spectra, 1)]
    sample = Sample(name, "sample", replicates, {})
    return replace(sample, earlier=call_species.sample_row(_mammals(), None, sample))


def real_bones() -> list[Sample]:
    return [called(file.name, read_spectrum(file)) for file in sorted((SHARED / "data/maldi/bone").iterdir())]


def resampled(profile: Profile, factor: float) -> Profile:
    """The profile as a digitiser would record it whose points are `factor` times as far apart."""
    if factor < 1:
        mz = np.interp(np.arange(0, len(profile.mz) - 1, factor), np.arange(len(profile.mz)), profile.mz)
        return Profile(mz, np.interp(mz, profile.mz, profile.intensity))
    step = int(factor)
    n = len(profile.mz) // step * step
    return Profile(*(values[:n].reshape(-1, step).mean(axis=1) for values in (profile.mz, profile.intensity)))


def published_q(processed: Processed) -> np.ndarray:
    return np.array([fit.q if fit else np.nan for fit in fit_listed([processed], published_peptides())[0]])


def calf_samples(detector: str, truth: Sequence[float]) -> list[Sample]:
    """Simulated calf collagen, in which every glutamine of a sample has the same share intact."""
    (instrument, distort), rng, samples = DETECTORS[detector], np.random.default_rng(4), []
    peptides = shipped_library().peptides("Bos taurus", min_seen=0.3)
    for number, intact in enumerate(truth):
        strength = rng.lognormal(7.8, 0.4)
        ions = [
            peptide_ions(
                p.sequence,
                p.n_hyp,
                strength * rng.lognormal(p.level, 0.4),
                [intact] * p.sequence.count("Q") + [intact**5] * p.sequence.count("N"),
            )
            for p in peptides
        ]
        spectrum = render(np.concatenate(ions), instrument, Drift(0, rng.normal(0, 25)), rng)
        samples.append(called(f"S{number:02d}", Profile(spectrum.mz, distort(spectrum.intensity))))
    return samples


def fitted_rows(
    samples: Sequence[Sample], peptides: Sequence[FitPeptide] = (), joint: bool = False
) -> pa.Table:
    """What the workflow stores, given these peptides as `maldi.peptides`."""
    listed = [astuple(peptide) for peptide in peptides or published_peptides()]
    settings = {"peptides": listed, "add_taxon_peptides": not peptides, "sites": 1, "joint": joint}
    compute = fit_peptides.row_maker(settings, shipped_library)
    schema = pa.schema([("sample", pa.string()), ("role", pa.string()), *fit_peptides.FIELDS])
    return pa.Table.from_pylist([compute(s) | {"sample": s.name, "role": s.role} for s in samples], schema)


def analyse(
    rows: pa.Table, saved: StudyDeamidation | None = None, joint: bool = False
) -> tuple[StudyFits, StudyDeamidation]:
    fits = gather_fits(rows)
    mz = {peptide.name: peptide.mz for peptide in fits.peptides}
    return fits, study_deamidation(
        fits, mz, published_model(), shipped_rates(), saved and saved.to_save(), joint
    )

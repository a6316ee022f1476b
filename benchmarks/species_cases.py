"""Degraded, mixed and simulated spectra for the benchmarks of species calls, and how calls are counted."""

import csv
from dataclasses import replace

import numpy as np
from measuring import SHARED, show

from paleopep.chem.isotopes import averagine_envelope
from paleopep.collagen.library import Library
from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.formats.spectra import read_spectrum
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.maldi.species.calibration import corrected_mz
from paleopep.maldi.species.panel import Panel
from paleopep.maldi.species.species import call_spectrum
from paleopep.maldi.species.spectrum_calls import Call
from paleopep.maldi.spectrum import PeakList, Peaks, Processed, Profile

MALDI = SHARED / "data/maldi"
TAXONOMY = shipped_library().taxonomy


def family_of(taxon: str) -> str:
    return TAXONOMY.at_rank(taxon, "family")


def is_wrong(call: Call, truth: str) -> bool:
    """Whether the call neither holds the label nor lies within it."""
    return (
        bool(call.taxon)
        and call.taxon not in TAXONOMY.lineage(truth)
        and truth not in TAXONOMY.lineage(call.taxon)
    )


def tally(what: str, results: list[tuple[Call, str]], at_least: int | None = None) -> None:
    right = sum(family_of(call.taxon) == family_of(truth) for call, truth in results)
    in_wrong_family = sum(is_wrong(call, family_of(truth)) for call, truth in results)
    show(f"{what}: in the right family, of {len(results)}", right, at_least)
    show(f"{what}: in a wrong family or higher group", in_wrong_family, at_most=0 if at_least else None)
    show(f"{what}: wrong at any rank labelled", sum(is_wrong(*result) for result in results))


def show_calibration(what: str, results: list[tuple[Call, str]]) -> None:
    for low, high in ((0.9, 0.945), (0.945, 0.985), (0.985, 1)):
        band = [(call, truth) for call, truth in results if call.taxon and low <= call.confidence < high]
        stated = np.mean([call.confidence for call, _ in band])
        right = 1 - np.mean([is_wrong(*result) for result in band])
        show(f"{what}, {len(band)} calls of mean confidence {stated:.3f}: share right", right)


def weakened(processed: Processed, factor: float, rng: np.random.Generator) -> Processed:
    """The signal over the chemical background made so many times weaker, with a new, bent mass error."""
    peaks = processed.peaks
    snr = np.maximum(peaks.snr - 2, 0) / factor + rng.lognormal(np.log(2), 0.3, len(peaks))
    kilodaltons = peaks.mz / 1000
    drift = (
        rng.normal(0, 0.08)
        + rng.normal(0, 0.08) * kilodaltons
        + 0.03 * np.sin(2 * kilodaltons + rng.uniform(0, 6))
    )
    mz = peaks.mz + drift + rng.normal(0, 0.12, len(peaks)) / snr
    order = np.argsort(mz)
    return replace(processed, peaks=Peaks(mz[order], snr[order], np.ones(len(mz))))


def mixed(panel: Panel, first: Processed, second: Processed, share: float) -> Processed:
    """The calibrated peaks of two spectra added, the second's at this share of the first's height."""
    parts = []
    for processed, scale in ((first, 1.0), (second, share)):
        own = call_spectrum(panel, processed)
        parts.append(
            (corrected_mz(processed.peaks.mz, own.calibration.coefficients), processed.peaks.snr, scale)
        )
    (mz, snr, _), (other_mz, other_snr, _) = parts
    added = np.maximum(other_snr - 2, 0) * share * np.sort(snr)[-20:].mean() / np.sort(other_snr)[-20:].mean()
    nearest = np.abs(mz - other_mz[added > 1, None]).argmin(axis=1)
    other_mz, added = other_mz[added > 1], added[added > 1]
    merges = np.abs(mz[nearest] - other_mz) < 0.3
    total = snr + np.bincount(nearest[merges], added[merges], len(mz))
    mz = (mz * snr + np.bincount(nearest[merges], (added * other_mz)[merges], len(mz))) / total
    mz, total = np.append(mz, other_mz[~merges]), np.append(total, added[~merges] + 2)
    return replace(first, peaks=Peaks(np.sort(mz), total[np.argsort(mz)], np.ones(len(mz))))


def scrambled(processed: Processed, rng: np.random.Generator) -> Processed:
    """Real envelopes moved by whole daltons, a stretch at a time: a digest of some other protein."""
    peaks = processed.peaks
    moves = rng.integers(3, 40, 400) * rng.choice([-1.00049, 1.00049], 400)
    mz = peaks.mz + moves[(peaks.mz // 25).astype(int)]
    order = np.argsort(mz)
    return replace(processed, peaks=Peaks(mz[order], peaks.intensity[order], peaks.noise[order]))


def deisotoped(processed: Processed, decimals: int = 1) -> Processed:
    """A list of the first clear peak of each envelope."""
    clear = processed.peaks.snr > 6
    mz, heights = processed.peaks.mz[clear], processed.peaks.intensity[clear]
    is_first = np.diff(mz, prepend=0) > 1.2
    return preprocess(PeakList(mz[is_first].round(decimals), heights[is_first]))


def blurred(processed: Processed, resolution: float = 1500.0) -> Processed:
    """As a poor instrument would record it, with three points to a peak's width."""
    trace, step = processed.trace, 1 / (30 * resolution)
    mz = np.exp(np.arange(*np.log(trace.mz[[0, -1]]), step))
    kernel = np.exp(-((np.arange(-40, 41) / (30 / 2.355)) ** 2) / 2)
    return preprocess(
        Profile(mz[::10], np.convolve(np.interp(mz, trace.mz, trace.intensity), kernel, "same")[::10])
    )


def miscalibrated(processed: Processed) -> Processed:
    return replace(processed, peaks=replace(processed.peaks, mz=processed.peaks.mz * (1 - 600e-6)))


CONDITIONS = {
    "with masses 600 ppm low": miscalibrated,
    "as deisotoped lists to one decimal": deisotoped,
    "blurred to a resolution of 1,500": blurred,
}


def simulated(library: Library, taxon: str, rng: np.random.Generator) -> Processed:
    """A taxon's envelopes over a chemical background, with other proteins' peaks and a mass error."""
    nominal = np.arange(780, 3500)
    snr, strength = rng.lognormal(np.log(2), 0.3, len(nominal)), rng.uniform(1.8, 3.5)
    mz = nominal * 1.00049 + rng.normal(0, 0.06, len(nominal))
    peaks = [
        (p.mz, p.level, p.sequence) for p in library.peptides(taxon, min_seen=0.05) if rng.random() < p.seen
    ]
    peaks += [(m * 1.00049 + rng.normal(0, 0.04), -1.0, "") for m in rng.choice(nominal, 40)]
    for mass, level, sequence in peaks:
        heights = averagine_envelope(mass)
        for _ in range(sequence.count("Q") + 2 * sequence.count("N")):
            heights = np.convolve(heights, [0.6, 0.4])[:6]
        at = np.minimum(round(mass / 1.00049) - nominal[0] + np.arange(6), len(nominal) - 1)
        heights *= np.exp(strength + level - 0.4 * (mass - 1500) / 1000 + rng.standard_t(5)) / heights.max()
        mz[at] = (mz[at] * snr[at] + (mass + np.arange(6) * 1.002) * heights) / (snr[at] + heights)
        snr[at] += heights
    mz += rng.normal(0, 0.05) * mz / 1000 + rng.normal(0, 0.008, len(mz))
    found = Peaks(np.sort(mz), snr[np.argsort(mz)], np.ones(len(mz)))
    return Processed(found, found, Profile(found.mz, snr), np.nan, True)


def filtered(library: Library, taxon: str, rng: np.random.Generator) -> Processed:
    """A simulated spectrum as a deisotoped list from which a filter has dropped 45% of the peaks."""
    peaks = deisotoped(simulated(library, taxon, rng), decimals=3).peaks
    kept = rng.random(len(peaks)) > 0.45
    return preprocess(PeakList(peaks.mz[kept], peaks.intensity[kept]))


def read_sheet(name: str) -> list[tuple[Processed, dict[str, str]]]:
    """The spectra of one real set, each with its row of the set's sheet."""
    with (MALDI / f"{name}.tsv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    return [(preprocess(read_spectrum(MALDI / name / row["file"])), row) for row in rows]

"""How often species calls are right, on real spectra that the tables were not learned from.

What is learned from spectra is learned again for each family, with that family's spectra left out.
"""

import csv
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations

import numpy as np
from measuring import SHARED, show

from paleopep.chem.isotopes import averagine_envelope
from paleopep.collagen.library import Library
from paleopep.formats.markers.panels import PANELS
from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.formats.spectra import read_spectrum
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.maldi.species.calibration import corrected_mz
from paleopep.maldi.species.marker_learning import learn_markers
from paleopep.maldi.species.panel import Panel, build_panel
from paleopep.maldi.species.species import Call, call_spectrum, identify
from paleopep.maldi.spectrum import PeakList, Peaks, Processed, Profile

MALDI = SHARED / "data/maldi"
TAXONOMY = shipped_library().taxonomy
NAMED_LISTS = {
    "Castor": "Castor",
    "Hedgehog": "Erinaceus",
    "Horse": "Equus",
    "Rattus": "Rattus",
    "Vulpes": "Vulpes",
    "Whale": "Balaenoptera",
}
Bone = list[tuple[Processed, str]]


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


def deisotoped(processed: Processed) -> Processed:
    """A list of the first clear peak of each envelope, to one decimal."""
    clear = processed.peaks.snr > 6
    mz, heights = processed.peaks.mz[clear], processed.peaks.intensity[clear]
    is_first = np.diff(mz, prepend=0) > 1.2
    return preprocess(PeakList(mz[is_first].round(1), heights[is_first]))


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


def show_calibration(what: str, results: list[tuple[Call, str]]) -> None:
    for low, high in ((0.9, 0.945), (0.945, 0.985), (0.985, 1)):
        band = [(call, truth) for call, truth in results if call.taxon and low <= call.confidence < high]
        stated = np.mean([call.confidence for call, _ in band])
        right = 1 - np.mean([is_wrong(*result) for result in band])
        show(f"{what}, {len(band)} calls of mean confidence {stated:.3f}: share right", right)


def cross_validate(bone: Bone) -> None:
    results: dict[str, list[tuple[Call, str]]] = defaultdict(list)
    rng = np.random.default_rng(0)
    for family in sorted({family_of(truth) for _, truth in bone}):
        own = [(processed, truth) for processed, truth in bone if family_of(truth) == family]
        others = [(processed, family_of(truth)) for processed, truth in bone if family_of(truth) != family]
        library = learn_markers(shipped_library(), others)
        panel, without_family = build_panel(library), build_panel(library.without(family))
        for processed, truth in own:
            found = identify(panel, [processed]).call
            results["Bone, family left out of learning"].append((found, truth))
            for factor in (5, 20):
                weak = [identify(panel, [weakened(processed, factor, rng)]).call for _ in range(3)]
                results[f"The same, made {factor} times weaker and drifted"] += [
                    (call, truth) for call in weak
                ]
            for what, change in CONDITIONS.items():
                results[f"The same, {what}"].append((identify(panel, [change(processed)]).call, truth))
            genus = truth if TAXONOMY[truth].rank == "genus" else nearest_genus(panel, found, family)
            call = identify(build_panel(library.without(genus)), [processed]).call
            results["The same, with the nearest genus's markers left out"].append((call, truth))
            call = identify(without_family, [processed]).call
            results["The same, with the whole family's markers left out"].append((call, truth))
    for number, (what, found_calls) in enumerate(results.items()):
        tally(what, found_calls, 38 if number == 0 else None)
    show_calibration("All of the above", [result for each in results.values() for result in each])


def nearest_genus(panel: Panel, call: Call, family: str) -> str:
    is_member = panel.candidates.has_record & [family in lineage for lineage in panel.clades.lineages]
    return TAXONOMY.at_rank(panel.candidates.clade[np.lexsort((call.posterior, is_member))[-1]], "genus")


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


def unsequenced_animals(library: Library) -> None:
    """Simulated spectra of sequenced taxa, called with their own species, genus or family taken out."""
    rng, whole, pooled = np.random.default_rng(2), build_panel(library), []
    taxa = [name for name, reference in library.references.items() if reference.covered]
    for rank in ("", "species", "genus", "family"):
        results = []
        for taxon in rng.choice(taxa, 60, replace=False).tolist() if rank else taxa:
            panel = build_panel(library.without(TAXONOMY.at_rank(taxon, rank))) if rank else whole
            results += [(identify(panel, [simulated(library, taxon, rng)]).call, taxon) for _ in range(2)]
        tally(f"Simulated, {rank or 'nothing'} left out", results)
        pooled += results
    show_calibration("All simulated", pooled)


def other_laboratories(library: Library) -> None:
    panel, parchment = build_panel(library), build_panel(library, PANELS["parchment"])
    sheep = defaultdict(list)
    for path in sorted((MALDI / "peaklists/sheep").iterdir()):
        sheep[path.stem[:-2]].append(preprocess(read_spectrum(path)))
    singly = [[processed] for own in sheep.values() for processed in own]
    for what, samples in (("triplicates", list(sheep.values())), ("single lists", singly)):
        calls = [identify(panel, own).call for own in samples]
        holding = sum(call.taxon in TAXONOMY.lineage("Ovis aries") for call in calls)
        show(f"Sheep {what}: called sheep or a clade that holds it", holding, len(calls))
        show(
            f"Sheep {what}: Bovidae or lower",
            sum(family_of(c.taxon) == "Bovidae" for c in calls),
            len(calls) // 2 + 1,
        )
        counts = Counter(identify(parchment, own).call.taxon for own in samples)
        show(f"Sheep {what}, parchment panel", ", ".join(f"{n} {taxon}" for taxon, n in counts.most_common()))
    named = [
        (
            identify(panel, [preprocess(read_spectrum(MALDI / f"peaklists/mammals/{name}-TOF.csv"))]).call,
            truth,
        )
        for name, truth in NAMED_LISTS.items()
    ]
    tally("Named mammals' peak lists", named, 6)


def mixtures_and_blanks(library: Library, bone: Bone) -> None:
    panel, parchment = build_panel(library), build_panel(library, PANELS["parchment"])
    found = [identify(panel, [processed]) for processed, _ in bone]
    for name in ("error_before_ppm", "error_after_ppm"):
        show(
            f"Bone, median {name}", np.median([getattr(each.spectra[0].calibration, name) for each in found])
        )
    show("Bone spectra flagged as mixtures, of 40", sum("mixture" in each.call.flags for each in found))
    in_panel = [(identify(parchment, [processed]).call, truth) for processed, truth in bone]
    show(
        "Bone with the parchment panel: wrong at any rank labelled",
        sum(is_wrong(*r) for r in in_panel),
        at_most=0,
    )
    pairs = [pair for pair in combinations(bone, 2) if family_of(pair[0][1]) != family_of(pair[1][1])][::12]
    for share in (1.0, 0.2):
        calls = [identify(panel, [mixed(panel, a, b, share)]).call for (a, _), (b, _) in pairs]
        what = f"{len(pairs)} pairs of bone spectra added 1:{share:g}"
        show(f"{what}: flagged as mixtures", sum("mixture" in call.flags for call in calls))
        neither = [
            all(is_wrong(call, truth) for _, truth in pair) for call, pair in zip(calls, pairs, strict=True)
        ]
        show(f"{what}: called as neither animal", sum(neither))
    rng = np.random.default_rng(1)
    blanks = [identify(panel, [scrambled(processed, rng)]) for processed, _ in bone for _ in range(10)]
    show(
        f"{len(blanks)} scrambled spectra: found to hold collagen",
        sum(each.pooled is not None for each in blanks),
    )


def read_bone() -> Bone:
    with (MALDI / "bone.tsv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    return [
        (preprocess(read_spectrum(MALDI / "bone" / row["file"])), row["genus"] or row["family"])
        for row in rows
    ]


if __name__ == "__main__":
    spectra = read_bone()
    cross_validate(spectra)
    unsequenced_animals(shipped_library())
    other_laboratories(shipped_library())
    mixtures_and_blanks(shipped_library(), spectra)

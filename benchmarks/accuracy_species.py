"""How often species calls are right, on real spectra that the tables were not learned from.

What is learned from spectra is learned again for each family, with that family's spectra left out.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations

import numpy as np
from measuring import show
from species_cases import (
    CONDITIONS,
    MALDI,
    TAXONOMY,
    family_of,
    is_wrong,
    mixed,
    read_sheet,
    scrambled,
    show_calibration,
    simulated,
    tally,
    weakened,
)

from paleopep.collagen.library import Library
from paleopep.collagen.taxonomy import MAMMALS
from paleopep.formats.markers.panels import choose_taxa
from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.formats.markers.taxon_names import PANELS
from paleopep.formats.spectra import read_spectrum
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.maldi.species.likelihood import log_likelihoods
from paleopep.maldi.species.marker_learning import learn_markers
from paleopep.maldi.species.panel import Panel, build_panel
from paleopep.maldi.species.species import call_spectrum, identify
from paleopep.maldi.species.spectrum_calls import Call
from paleopep.maldi.spectrum import Processed

NAMED_LISTS = {
    "Castor": "Castor",
    "Hedgehog": "Erinaceus",
    "Horse": "Equus",
    "Rattus": "Rattus",
    "Vulpes": "Vulpes",
    "Whale": "Balaenoptera",
}
Bone = list[tuple[Processed, str]]


def listed_panel(learned: Library, name: str) -> Panel:
    """A shipped panel as a run makes it, with its taxa that have no markers."""
    choice = choose_taxa([name], [])
    return build_panel(
        replace(choice.library, visibility=learned.visibility, background=learned.background), choice.named
    )


def show_panels(calls: list[tuple[str, Call, str]]) -> None:
    """`calls` has the panel, the call and the label. The labels of Pin Hole bones but bears are families."""
    in_cave = {truth for *_, truth in calls if TAXONOMY[truth].rank == "family"} | {"Ursus"}
    cave = [(call, truth) for name, call, truth in calls if name != "domestic" and truth in in_cave]
    tally("Pin Hole bones with eurasia-pleistocene", cave)
    genera = Counter(TAXONOMY.at_rank(call.taxon, "genus") for call, _ in cave)
    show(f"The same, at genus or lower ({', '.join(sorted(filter(None, genera)))})", len(cave) - genera[""])
    show("The same, called Bos or Bison", genera["Bos"] + genera["Bison"], at_most=0)
    farm = [
        (c, t) for name, c, t in calls if name == "domestic" and t in ("Ovis", "Capra", "Bos", "Sus", "Canis")
    ]
    show(
        "Reference farm animals and dog in their genus with domestic",
        sum(t in TAXONOMY.lineage(c.taxon) for c, t in farm),
        5,
    )
    show(
        "Bones with either panel: wrong at any rank labelled",
        sum(is_wrong(c, t) for _, c, t in calls),
        at_most=0,
    )


def cross_validate(bone: Bone) -> None:
    results: dict[str, list[tuple[Call, str]]] = defaultdict(list)
    rng, by_panel = np.random.default_rng(0), []
    for family in sorted({family_of(truth) for _, truth in bone}):
        own = [(processed, truth) for processed, truth in bone if family_of(truth) == family]
        others = [(processed, family_of(truth)) for processed, truth in bone if family_of(truth) != family]
        library = learn_markers(shipped_library(), others)
        panel, without_family = build_panel(library), build_panel(library.without(family))
        panels = {name: listed_panel(library, name) for name in ("eurasia-pleistocene", "domestic")}
        for processed, truth in own:
            found = identify(panel, [processed]).call
            results["Bone, family left out of learning"].append((found, truth))
            by_panel += [(name, identify(panels[name], [processed]).call, truth) for name in panels]
            for factor in (5, 20):
                weak = [identify(panel, [weakened(processed, factor, rng)]).call for _ in range(3)]
                results[f"The same, made {factor} times weaker and drifted"] += [
                    (call, truth) for call in weak
                ]
            for what, change in CONDITIONS.items():
                results[f"The same, {what}"].append((identify(panel, [change(processed)]).call, truth))
            genus = truth if TAXONOMY[truth].rank == "genus" else nearest_genus(panel, processed, family)
            call = identify(build_panel(library.without(genus)), [processed]).call
            results["The same, with the nearest genus's markers left out"].append((call, truth))
            call = identify(without_family, [processed]).call
            results["The same, with the whole family's markers left out"].append((call, truth))
    for number, (what, found_calls) in enumerate(results.items()):
        tally(what, found_calls, 39 if number == 0 else None)
    show_calibration("All of the above", [result for each in results.values() for result in each])
    show_panels(by_panel)


def nearest_genus(panel: Panel, processed: Processed, family: str) -> str:
    own = call_spectrum(panel, processed).likelihood
    model = own.model
    members = model.with_markers[model.families == family]
    best = members[log_likelihoods(model, own.matches, own.evidence, members).argmax()]
    return TAXONOMY.at_rank(model.candidates.clade[best], "genus")


def unsequenced_animals(library: Library) -> None:
    """Simulated spectra of sequenced taxa, called with their own species, genus or family taken out."""
    rng, whole, pooled = np.random.default_rng(2), build_panel(library), []
    taxa = [reference.taxon for reference in library.within(MAMMALS) if reference.covered]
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


def timstof_parchment(library: Library) -> None:
    """The labels are model-labelled from markers A, F and G, so this shows agreement, and not truth."""
    panel, parchment = build_panel(library), build_panel(library, PANELS["parchment"])
    found = [
        (identify(parchment, [processed]).call, identify(panel, [processed]).call, row)
        for processed, row in read_sheet("timstof")
    ]
    species = [(listed, free, row["label"]) for listed, free, row in found if " " in row["label"]]
    what, most = f"timsTOF, of {len(species)} labelled to species", 0.85 * len(species)
    show(
        f"{what}: that species with the parchment panel",
        sum(c.taxon == label for c, _, label in species),
        most,
    )
    genera = [[name.split(" ")[0] for name in (call.best_match, label)] for _, call, label in species]
    show(f"{what}: best match in that genus by default", sum(own == label for own, label in genera), most)
    wrong = [is_wrong(call, row["label"]) for *calls, row in found for call in calls if row["label"]]
    show(f"timsTOF, {len(wrong)} calls with and without the panel: against the label", sum(wrong), at_most=0)
    blanks = [call for call, _, row in found if row["role"] == "blank"]
    show(f"timsTOF, {len(blanks)} blanks: given a name", sum(bool(call.taxon) for call in blanks), at_most=0)
    show(
        f"timsTOF, {len(found)} lists: flagged as mixtures",
        sum("mixture" in call.flags for call, *_ in found),
    )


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
    return [(processed, row["genus"] or row["family"]) for processed, row in read_sheet("bone")]


if __name__ == "__main__":
    spectra = read_bone()
    cross_validate(spectra)
    unsequenced_animals(shipped_library())
    other_laboratories(shipped_library())
    timstof_parchment(shipped_library())
    mixtures_and_blanks(shipped_library(), spectra)

"""Species calls for birds, reptiles, amphibians and fish. All their spectra are simulated."""

import numpy as np
from measuring import show
from species_cases import TAXONOMY, family_of, filtered, is_wrong, show_calibration, simulated

from paleopep.collagen.helix import TYPE_I
from paleopep.collagen.library import Library
from paleopep.collagen.taxonomy import MAMMALS
from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.maldi.species.panel import build_panel
from paleopep.maldi.species.species import identify
from paleopep.maldi.species.spectrum_calls import Call

CLADES = {
    "birds": ["Aves"],
    "reptiles": ["Lepidosauria", "Testudines", "Crocodylia"],
    "amphibians": ["Amphibia"],
    "fish": ["Actinopteri", "Chondrichthyes"],
}


def with_both_chains(library: Library, clades: list[str]) -> list[str]:
    members = [reference for clade in clades for reference in library.within(clade)]
    return [each.taxon for each in members if set(TYPE_I) <= {stretch.chain for stretch in each.covered}]


def report(
    what: str, results: list[tuple[Call, str]], clades: list[str], at_least: float | None = None
) -> None:
    lineages = [TAXONOMY.lineage(call.taxon) for call, _ in results]
    what = f"{what}, {len(results)} spectra"
    show(f"{what}: called mammals", sum(MAMMALS in lineage for lineage in lineages), at_most=0)
    show(
        f"{what}: in {' or '.join(clades)}",
        sum(not set(clades).isdisjoint(own) for own in lineages),
        at_least,
    )
    show(f"{what}: in the right family", sum(family_of(c.taxon) == family_of(truth) for c, truth in results))
    show(f"{what}: wrong at any rank", sum(is_wrong(*result) for result in results))


def main(library: Library) -> None:
    rng, whole, mammals = np.random.default_rng(3), build_panel(library), build_panel(library.only(MAMMALS))
    everything, foreign = [], []
    for name, clades in CLADES.items():
        taxa, known, left_out = with_both_chains(library, clades), [], []
        for family in sorted(set(map(family_of, taxa))):
            panel = build_panel(library.without(family))
            panel.models[MAMMALS] = whole.model(MAMMALS)
            for taxon in (taxon for taxon in taxa if family_of(taxon) == family):
                for spectrum in (simulated(library, taxon, rng), filtered(library, taxon, rng)):
                    known.append((identify(whole, [spectrum]).call, taxon))
                    left_out.append((identify(panel, [spectrum]).call, taxon))
                    foreign.append(identify(mammals, [spectrum]).call)
        report(f"Simulated {name}", known, clades)
        report(
            "The same, family left out", left_out, clades, 0.9 * len(left_out) if name == "birds" else None
        )
        everything += known + left_out
    show_calibration("All of the above", everything)
    show(
        f"All {len(foreign)} against mammals alone: given a name",
        sum(bool(c.taxon) for c in foreign),
        at_most=0,
    )


if __name__ == "__main__":
    main(shipped_library())

"""What each flag of the species calls means."""

FLAGS: dict[str, str] = {
    "no_collagen": (
        "No collagen was recognised, because the peaks match no known collagen better than chance would. "
        "The sample has no animal and no PQI. This can also happen with fish, most of which have too few "
        "known markers."
    ),
    "too_few_markers": "The sample contains collagen, but too few markers were seen to place it in any "
    "group of animals.",
    "not_in_table": (
        "The collagen does not match any known animal closely. It is probably from an animal that is not in "
        "the reference library."
    ),
    "outside_panel": "The collagen does not match any animal on your list, so it was compared with all the "
    "animals in the reference library.",
    "listed_without_markers": (
        "The closest animal on your list has no known markers, so it cannot be confirmed. The name given is "
        "the one that the peaks support without your list."
    ),
    "mixture": (
        "Markers of two different animals were seen together. The name given is that of the animal with the "
        "taller peaks, or of a group that includes both."
    ),
    "replicates_disagree": (
        "The replicates appear to be from different animals, so the name given is a group that includes "
        "them all. Check that the sample sheet is right."
    ),
    "uncalibrated": "A spectrum has too few known peaks to be recalibrated, so its masses were used as they "
    "are in the file.",
    "collagen_in_blank": "This blank contains collagen, so the samples that were prepared with it may be "
    "contaminated.",
    "keratin": "The sample contains keratin, from skin or hair, with peaks at least a fifth as tall as "
    "those of the collagen.",
    "trypsin": "Peptides of trypsin itself give tall peaks, which usually means that the sample contains "
    "little protein.",
    "matrix": "Clusters of the MALDI matrix give taller peaks than the collagen does, which is typical of a "
    "weak or salty spot.",
    "polymer": "The spectrum has a series of evenly spaced peaks, which points to a plastic, a detergent or "
    "a conservation treatment.",
}

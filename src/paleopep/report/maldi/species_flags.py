"""What each flag of the species calls means."""

FLAGS: dict[str, str] = {
    "no_collagen": (
        "The peaks fit no known collagen better than chance, so there is no animal and no PQI. Most "
        "fish are known by too few markers to be recognised."
    ),
    "too_few_markers": "There is collagen, but too few markers show to place it in any group.",
    "not_in_table": (
        "The collagen matches no known animal closely, so it is probably from one that the library lacks."
    ),
    "outside_panel": "The collagen fits none of the animals on your list, so it was called among all.",
    "listed_without_markers": (
        "The nearest animal on your list has no known markers, so the name is what the peaks alone support."
    ),
    "mixture": (
        "Two animals' markers show together; the call is the stronger animal, or a group that holds both."
    ),
    "replicates_disagree": (
        "The replicates show different animals, so the call is a group that holds them all; check the sheet."
    ),
    "uncalibrated": "A spectrum has too few known peaks to be recalibrated, so its masses are as read.",
    "collagen_in_blank": "This blank holds collagen, so samples prepared with it may be contaminated.",
    "keratin": "Keratin, from skin or hair, gives peaks at least a fifth as tall as the collagen's.",
    "trypsin": "Trypsin's own peptides are tall beside the collagen's, as when there is little protein.",
    "matrix": "Clusters of the matrix are taller than the collagen's peaks, as in a weak or salty spot.",
    "polymer": "A ladder of peaks shows a plastic, detergent or conservation treatment.",
}

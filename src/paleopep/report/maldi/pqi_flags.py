"""What each flag of the deamidation results means."""

FLAGS: dict[str, str] = {
    "pqi_from_orval_model": "This study has too few samples to fit its own model, so the PQI is measured "
    "against the published Orval library. That suits parchment that was prepared "
    "and measured in the same way.",
    "pqi_model_not_converged": "The statistical model behind the PQI did not converge, so treat the PQI as "
    "approximate.",
    "pqi_samples_indistinguishable": "The samples differ from each other no more than measurement error "
    "explains, so the model gives every one a PQI of 1.",
    "pqi_follows_one_peptide": "One peptide varies so little that the model relies on it alone, so this PQI "
    "reflects only that peptide. This is most common when each sample has a "
    "single spot.",
    "pqi_from_absent_peptide": "The PQI includes a peptide that a stricter check could not find in the "
    "spectrum. Background peaks may have been measured in its place.",
    "pqi_too_uncertain": "The PQI is too uncertain to use, because its 95% interval covers most of the "
    "range from 0 to 1. It is left out of summaries and comparisons.",
    "pqi_unlike_orval": "The sample is far outside the range of the Orval parchments, as old bone usually "
    "is. Its value on the Orval scale (pqi_orval) may be too close to 1, with an "
    "interval that is too narrow.",
    "pqi_unlike_model": "The sample is far outside the range of the PQI model, or its peptides disagree "
    "with each other. Its PQI may be too close to 1, with an interval that is too "
    "narrow.",
    "pqi_no_usable_fit": "The sample has no PQI, because none of the model's peptides shows the four "
    "consecutive isotope peaks that are needed to measure it.",
    "pqi_windows_scaled": "The points of this spectrum are spaced differently from those that the published "
    "method expects, so its peak-picking windows were scaled to match. The column "
    "window_scale in spectra.tsv gives the factor.",
    "pqi_windows_unsuited": "The points of this spectrum are too far apart, or do not suit the peak-picking "
    "windows that you set. The PQI may be missing or unreliable.",
    "too_few_controls": "A spectrum could not be corrected for the detector's response, so it does not "
    "count towards intact glutamine. The correction needs peptides that cannot "
    "deamidate, and too few were seen in it and on its plate.",
    "few_glutamine_peptides": "Fewer than three peptides with glutamine could be measured. The value of "
    "intact glutamine is missing, or depends heavily on which peptides they were.",
    "glutamine_rates_differ": "The sample's peptides do not deamidate at the usual relative rates, which "
    "were measured in bone. The interval of intact glutamine has been widened to "
    "allow for this.",
    "intact_glutamine_too_uncertain": "Intact glutamine is too uncertain to use, because its 95% interval "
    "covers most of the range from 0 to 1. It is left out of summaries "
    "and comparisons.",
}

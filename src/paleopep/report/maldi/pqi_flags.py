"""What each flag of the deamidation results means."""

FLAGS: dict[str, str] = {
    "pqi_from_orval_model": "The study is too small for a model of its own, so PQI is measured against the "
    "published Orval library, which suits parchment prepared and measured in the same way.",
    "pqi_model_not_converged": "The fit of the PQI model did not settle, so treat PQI as approximate.",
    "pqi_samples_indistinguishable": "The study's samples differ no more than their noise, so the model "
    "gives each a PQI of 1.",
    "pqi_unlike_model": "The sample is far outside the model's range, or its peptides disagree, so its PQI "
    "may be too near 1 and its interval too narrow.",
    "pqi_no_usable_fit": "There is no PQI, as none of the model's peptides has a usable published fit, which "
    "takes four isotope peaks in a row.",
    "pqi_windows_unsuited": "The spacing of the spectrum's points does not suit the published peak picking, "
    "so PQI may be missing or poor; intact glutamine is not affected.",
    "too_few_controls": "A spectrum has no calibrated q, as it and its plate show too few peptides that "
    "cannot deamidate to correct the detector with.",
    "few_glutamine_peptides": "Fewer than three peptides with glutamine could be measured, so intact "
    "glutamine is missing or depends much on which they were.",
}

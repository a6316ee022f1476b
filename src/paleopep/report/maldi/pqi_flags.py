"""What each flag of the deamidation results means."""

FLAGS: dict[str, str] = {
    "pqi_from_orval_model": "The study is too small for a model of its own, so PQI is measured against the "
    "published Orval library, which suits parchment prepared and measured in the same way.",
    "pqi_model_not_converged": "The fit of the PQI model did not settle, so treat PQI as approximate.",
    "pqi_samples_indistinguishable": "The study's samples differ no more than their noise, so the model "
    "gives each a PQI of 1.",
    "pqi_follows_one_peptide": "The model finds almost no scatter in one peptide, as is common with single "
    "spots, so this PQI is just that peptide's q.",
    "pqi_from_absent_peptide": "A fit entered PQI for a peptide that the calibrated fit finds absent, so it "
    "may be a fit of background peaks.",
    "pqi_too_uncertain": "The interval of PQI spans most of 0 to 1, so the value is left out of summaries "
    "and comparisons.",
    "pqi_unlike_orval": "The sample is far outside the range of the Orval parchments, as old bone is, so "
    "pqi_orval may be too near 1 and its interval too narrow.",
    "pqi_unlike_model": "The sample is far outside the model's range, or its peptides disagree, so its PQI "
    "may be too near 1 and its interval too narrow.",
    "pqi_no_usable_fit": "There is no PQI, as none of the model's peptides has a usable published fit, which "
    "takes four isotope peaks in a row.",
    "pqi_windows_scaled": "The published peak picking does not suit the spacing of the spectrum's points, so "
    "its windows were scaled to it; window_scale in spectra.tsv says by how much.",
    "pqi_windows_unsuited": "The spacing of the spectrum's points is too coarse, or does not suit your own "
    "windows for peak picking, so PQI may be missing or poor.",
    "too_few_controls": "A spectrum has no calibrated q, as it and its plate show too few peptides that "
    "cannot deamidate to correct the detector with.",
    "few_glutamine_peptides": "Fewer than three peptides with glutamine could be measured, so intact "
    "glutamine is missing or depends much on which they were.",
    "glutamine_rates_differ": "The sample's peptides do not follow the usual rates of deamidation, which "
    "come from bone, so the interval of intact glutamine is wider.",
    "intact_glutamine_too_uncertain": "The interval of intact glutamine spans most of 0 to 1, so the value "
    "is left out of summaries and comparisons.",
}

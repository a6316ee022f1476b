"""Deamidation in LC-MS/MS runs, after Dasari (2008): validated on the survey scans, then quantified.

A *deamidated PSM* is an accepted match in which the engine reported a deamidation. An *ion* is one charge
state of a peptide in one run, and its *forms* have 0, 1, 2 ... deamidations.

Start at `validation.validate_run`, which takes one run through these modules:

    survey, ions        index the survey scans, and list the ions to look for
    calibration         the run's peak width, mass error and isotope distortion
    extraction          an ion's chromatogram, split into peaks (chromatograms, neighbours)
    mixture             the fit of the forms' envelopes to each peak (envelopes, trap_envelopes, response)
    integration         the amount of each form (counting)
    verdicts            whether each deamidated PSM is borne out; localisation finds its site

Then `estimates.estimate_peptides` joins a sample's runs, with the user's `overrides` (and `refit`).
`sample_tables` makes its rows (sites, summaries, repeats), `places` says whose each protein is, and
`comparisons` sets it against modern proteins. `overview`, `shifts` and `viewed` keep what the report shows.

A constant that names no source is our judgement. Those are checked together, not one by one, by
benchmarks/accuracy_lcms_deamidation.py. The method is in docs/methods/deamidation-lcms.md.
"""

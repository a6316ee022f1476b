"""Deamidation of collagen peptides in MALDI-TOF spectra, by the published fit and by a calibrated one.

Start at `sample_fits`, which fits the spectra of one sample, and go on to `study_deamidation`, which pools
the fits of a study into each sample's PQI and intact glutamine.

    published q     published_fit
    calibrated q    envelopes, detector, calibrated_fit, plate_calibration
    by sample       intact_glutamine, rates, group_comparison
"""

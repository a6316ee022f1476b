"""Deamidation of collagen peptides in MALDI-TOF spectra. Start at sample_fits."""

"""The steps of the MALDI-TOF branch. Start at analyse_spectra."""

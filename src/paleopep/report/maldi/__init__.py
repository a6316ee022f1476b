"""The report's pages on MALDI-TOF spectra. Start at samples."""

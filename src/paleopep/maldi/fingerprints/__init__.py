"""Similarity of whole spectra. Start at fingerprints."""

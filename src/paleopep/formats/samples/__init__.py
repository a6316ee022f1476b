"""Tying MALDI spectra to samples: by sample sheet, by plate map, by a pattern or by the files' names.

Start at `study.assign_samples`. `sheets` reads the lists and grids, `matching` finds the spectra that they
mean, and `naming` groups the rest.
"""

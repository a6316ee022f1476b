"""Reading MALDI spectra, with one module a format, and finding them in folders and archives.

Start at `paleopep.formats.spectra`, which holds the table of formats. `source` has what each reader is given
and returns, and `mmass` is the shortest reader.
"""

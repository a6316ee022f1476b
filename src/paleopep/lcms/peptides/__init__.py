"""Modified peptides, and the names of their proteins, in one notation whichever engine found them.

Start at `proforma`. `modifications` and `unimod` lead from an engine's names to masses.
"""

"""Each spectrum's best peptides in a database too large for an engine, found by compiled loops.

Start at `ranking.rank_peptides`. Importing these modules loads numba, so a small search does without them.
"""

"""The files behind the reference library: the shipped tables, and users' FASTA files and marker tables.

Start at `panels`, which turns the setting `taxa` into a library, and `shipped_markers`, which loads ours.
"""

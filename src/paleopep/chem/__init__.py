"""Peptide chemistry that both branches use: masses, isotopes, enzymes, fragment ions and hydroxylation.

Start at `masses`. Nothing here imports pyteomics, which would cost every job about a second: the tests
check these modules against it.
"""

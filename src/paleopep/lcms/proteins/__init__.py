"""What is in each sample: its peptides, the proteins that explain them, and the taxa that hold them.

Start at `peptide_lists`, which turns a sample's PSMs into peptides at a known FDR. `groups` finds their
proteins in a `database`, by `parsimony` and with `protein_fdr`. The methods are in docs/methods/proteins.md.
"""

"""Reading a sample's type I collagen from its identified spectra, after Yang (2011), chapters 5 and 6.

Start at `matches.read_matches`, for one run: `placing` finds where each peptide lies in the chains, and
`proof` (with `lattice`) says which of its residues the fragment ions prove. Then `sample.sequence_sample`
joins a sample's runs into a `consensus` and ranks its `relatives`. `notation` writes what stays uncertain,
and `likeness` scores any spectrum for collagen's internal fragments.

A constant that names no source is our judgement. Those are checked together, not one by one, by
benchmarks/accuracy_collagen_sequences.py. The method is in docs/methods/collagen-database.md.
"""

"""Which animal a sample is, from its identified collagen peptides. Start at `sample_calls.identify`.

`helices` lays the known sequences out in sites, `placing` finds each peptide's place on them, and `evidence`
weighs the peptides against each variant of a site. `likelihood` carries that to every candidate animal,
`gaps` checks it against what was not found, and `mixtures` looks for a second animal. `reasons` names the
deciding peptides, and `trees` places the sample among its relatives.
"""

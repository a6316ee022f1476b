"""Comparing searches of the same runs, as Rodriguez Palomo et al. (2024) do.

Start at `results`, which defines what is compared, and `study`, which goes through a study run by run.
`ranking`, `overlap`, `scores` and `consensus` set searches against each other, `peptide_properties` and
`mass_shifts` describe what each found, and `protein_profiles` lays the peptides along a protein.
The methods are in docs/methods/search-comparison.md.
"""

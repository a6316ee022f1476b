"""What users bring about single proteins: `structures` (PDB and mmCIF) and tables of `propensities`."""

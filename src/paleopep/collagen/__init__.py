"""What is known of collagen's sequence, for both the MALDI and the LC-MS/MS branch.

Two parts share the numbering of the triple helix (`helix`):

- The reference library of marker peptides by taxon. Start at `library`, then `markers` and `taxonomy`.
  `phylogeny` and `clades` extend it to animals that have no sequence.
- The combinatorial database of the peptides that an unsequenced species could have. Start at `database`,
  which draws on `alignment`, `columns`, `units` and `variants` in that order.
"""

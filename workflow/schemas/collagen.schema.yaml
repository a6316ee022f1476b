properties:
  collagen:
    properties:
      fasta:
        description: >-
          COL1A1 and COL1A2 sequences, in one FASTA file or a list of them. The chains are told apart by
          their sequence. They make the combinatorial database, and add taxa to the MALDI branch.
        type: [string, array]
        format: path
        items: {type: string}
        minItems: 1
      method:
        description: >-
          How the database is built. `extended` adds missed cleavages, gaps, new and lost cleavage sites and
          likely unseen residues. `thesis` is UniColl as Yang (2011) published it: it cuts after every K and R, and a unit
          over the cap loses its rarest residues. `seen_residues` also uses only the residues seen, but does
          not cut before proline, and keeps a unit's most probable combinations.
        enum: [extended, seen_residues, thesis]
        default: extended
      peptides_per_unit:
        description: The most peptides for one tryptic unit.
        type: integer
        minimum: 1
        maximum: 1000000
        default: 10000

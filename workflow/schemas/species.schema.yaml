properties:
  maldi:
    properties:
      taxa:
        description: >-
          The animals to expect: a panel, a species or clade, a marker table, a FASTA file of collagen, or a
          UniProt or NCBI accession; or a list of any of these. The panels are `vertebrates`, `mammals`, `birds`,
          `reptiles`, `fish`, `parchment` (sheep, goat, calf and red deer), `domestic`, `eurasia`,
          `eurasia-pleistocene`, `africa`, `americas`, `australia` and `marine`. Put `vertebrates` in the list to
          add your own taxa without restricting the calls to them.
        type: [string, array]
        format: name-or-path
        items: {type: string, minLength: 1, format: name-or-path}
        minLength: 1
        minItems: 1
        default: vertebrates

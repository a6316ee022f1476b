properties:
  lcms:
    properties:
      taxa:
        description: >-
          The animals to expect when a sample is named from its collagen peptides. It takes the same panels,
          names, files and accessions as `maldi.taxa`. It does not change what is searched.
        type: [string, array]
        format: name-or-path
        items: {type: string, minLength: 1, format: name-or-path}
        minLength: 1
        minItems: 1
        default: vertebrates

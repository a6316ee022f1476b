properties:
  maldi:
    properties:
      peptides:
        description: >-
          A table of the peptides to fit for deamidation, with `peptide`, `sequence` and `n_hyp`. It replaces
          the published eight and the called taxon's own.
        type: string
        format: path
      pqi_model:
        description: >-
          A saved `pqi_model.json`. PQI is then predicted from it, so that it compares with that study's,
          and its calibration of the detector and its rates of deamidation are used.
        type: string
        format: path
      deamidation_sites:
        description: >-
          The most deamidations of one peptide in the published fit, or `all` for each peptide's own number
          of Gln and Asn. It does not affect `q_calibrated`.
        enum: [1, 2, 3, 4, all]
        default: 1
      joint_fit:
        description: Fit the published `q` to all of a sample's replicates at once.
        type: boolean
        default: false
      compare:
        description: >-
          What to compare deamidation across: columns of the sample sheet, or the called `taxon` or `family`,
          alone or in pairs, as in `[taxon, [century, origin]]`. By default, the taxon and the first columns
          that make usable groups.
        type: array
        items:
          type: [string, array]
          items: {type: string}
          minItems: 1
          maxItems: 2

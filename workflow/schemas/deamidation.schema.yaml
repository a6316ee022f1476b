properties:
  lcms:
    properties:
      deamidation:
        description: How deamidation is validated on the survey scans, measured and summarised.
        type: object
        properties:
          preset:
            description: >-
              `scaled` sets the windows from each run's own peak width and mass accuracy. `thesis` also demands
              Dasari's windows (2-5 min later, 0.7-1.4 Da heavier), which suit only a long, shallow gradient.
            type: string
            enum: [scaled, thesis]
            default: scaled
          max_shift_seconds:
            description: >-
              How much later than the unmodified peptide a deamidated peak with no identified spectrum is looked
              for. By default 12 peak widths, or 300 s with the `thesis` preset.
            type: number
            exclusiveMinimum: 0
            maximum: 1800
          overrides:
            description: >-
              The table that the report's viewer saves. By default deamidation_overrides.tsv in the results
              folder, if it is there.
            type: string
            format: path
          searches:
            description: The searches whose PSMs are used, by name. By default all but the de novo ones.
            type: array
            items:
              type: string
              minLength: 1
            default: []
          proteins:
            description: >-
              The proteins that count as a sample's own, by accession or by a part of one (P02754, LACB_BOVIN),
              even if an engine marks them as contaminants. By default every protein with two peptides in the
              sample that is not a contaminant.
            type: array
            items:
              type: string
              minLength: 1
            default: []
          contaminants:
            description: >-
              Proteins that are surely modern, besides proteases and human skin keratins. Each sample's own proteins
              are compared with them.
            type: array
            items:
              type: string
              minLength: 1
            default: []

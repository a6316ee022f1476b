properties:
  maldi:
    properties:
      spectra:
        description: The folder of spectra, searched recursively; or one file or archive; or a list of these.
        type: [string, array]
        items: {type: string}
        minItems: 1
        format: path
      samples:
        description: >-
          A sheet with `file` (or `plate` and `spot`), `sample`, and optionally `replicate` and `role`.
          Other columns are metadata.
        type: string
        format: path
      plate_maps:
        description: Plate maps that tie spots to samples, each a list or a 16 x 24 grid.
        type: [array, string]
        format: path
        items: {type: string}
        default: []
      one_sample:
        description: Take all the spectra as replicates of one sample, with this name.
        type: string
        minLength: 1
      name_pattern:
        description: >-
          Takes the sample from each file's name: a template such as `"{date}_{sample}_{spot}"`, or a regular
          expression with a group named `sample`.
        type: string
      overrides:
        description: >-
          A table of overruled species calls, with `sample`, `taxon`, `reason` and optionally `analyst`. By
          default it is `species_overrides.tsv` in the results folder, if that is there.
        type: string
        format: path
      batch_size:
        description: The most spectra in one job. It does not affect the results.
        type: integer
        minimum: 1
        default: 1000
      keep_spectra:
        description: >-
          Keep the compressed copy of each spectrum after the run. It takes room, but spares reading the
          files again when the taxa or the preprocessing change.
        type: boolean
        default: false
      preprocessing:
        description: Peak picking for the published `q`. The defaults are the published settings.
        type: object
        properties:
          smoothing_half_window_points:
            description: Half-window of the cubic Savitzky-Golay filter.
            type: integer
            minimum: 0
            maximum: 500
            default: 8
          baseline_iterations:
            description: Iterations of SNIP, which is also its widest half-window in points.
            type: integer
            minimum: 1
            maximum: 1000
            default: 20
          peak_half_window_points:
            description: A peak is the highest point within this many points either side.
            type: integer
            minimum: 1
            maximum: 1000
            default: 20
          min_snr:
            description: A peak is higher than this many times the noise.
            type: number
            minimum: 0
            default: 1.5
      export_peaks:
        description: Write each spectrum's recalibrated peaks to `maldi/peak_lists`, for other programs.
        type: boolean
        default: false
      fingerprints:
        description: Similarity, clusters, and peaks common or unique to groups.
        type: object
        properties:
          group_by:
            description: The called `taxon`, or a column of the sample sheet.
            type: string
            default: taxon
          tolerance_da:
            description: Peaks further apart than this add nothing to the similarity.
            type: number
            minimum: 0.01
            maximum: 0.5
            default: 0.25
          intensity_power:
            description: Peak heights are raised to this power. Yang (2011) uses 1.
            type: number
            minimum: 0
            maximum: 1
            default: 0.5

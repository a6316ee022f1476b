properties:
  lcms:
    properties:
      fasta:
        description: The protein database. It gives peptides their positions, and is what the engines search.
        type: string
        format: path
      runs:
        description: >-
          A sheet of LC-MS/MS runs: run, and file (or only n_ms2, when there is no raw file); optionally
          sample, fraction and role (sample or blank). Other columns are metadata.
        type: string
        format: path
      searches:
        description: >-
          A sheet of existing results: search and file; optionally run and seconds (the running time).
          Other columns, such as database or enzyme, are factors to compare by.
        type: string
        format: path
      fdr:
        description: The false discovery rate at which a spectrum counts as identified, as a fraction.
        type: number
        exclusiveMinimum: 0
        exclusiveMaximum: 1
        default: 0.01
      fdr_plus_one:
        description: Estimate the FDR as (decoys + 1) / targets, which is safer for small searches.
        type: boolean
        default: false
      decoy_prefixes:
        description: A protein whose accession starts with one of these is a decoy. Case matters.
        type: array
        items:
          type: string
          minLength: 1
        default:
          [DECOY_, decoy_, Decoy_, rev_, REV_, Rev_, reverse_, Reverse_, REVERSE_, XXX_, Rnd, Random_, "###REV###", "###RND###", "#DECOY#"]
      decoy_pattern:
        description: >-
          A protein whose accession holds this regular expression is a decoy too, such as `_SHUFFLED$`.
          If it is not set, the usual tags are known anywhere in an accession.
        type: string
        minLength: 1

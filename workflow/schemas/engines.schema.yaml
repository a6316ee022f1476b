properties:
  lcms:
    properties:
      raw_reader:
        description: >-
          What reads Thermo .raw files. `auto` tries ThermoRawFileParser and msconvert if they are on the PATH,
          and then opentfraw, which comes with paleopep.
        enum: [auto, opentfraw, ThermoRawFileParser, msconvert]
        default: auto
      engines:
        description: >-
          The engines to search the runs with. By default Sage (Comet where Sage is not installed), or none when
          `searches` is given.
        type: [array, string]
        items:
          enum: [sage, comet]
        pattern: ^(sage|comet)$
        uniqueItems: true
      preset:
        description: >-
          `default` is trypsin with fixed Carbamidomethyl (C) and variable Oxidation (M) and Deamidated (NQ).
          `ancient` is semi-tryptic throughout, and adds pyroglutamate and oxidised W. `collagen` adds
          hydroxyproline and hydroxylysine, and is the default when `collagen.fasta` is set. `bone` is `ancient`
          and `collagen` together. `enamel` has no enzyme and no alkylation, and adds hydroxyproline,
          phosphorylation and ornithine to the modifications of `ancient`.
        enum: [default, ancient, collagen, bone, enamel]
      de_novo:
        description: >-
          De novo sequencing to run: `tags` (built in) and `casanovo`. The results enter the comparison, and keep
          further proteins in a `refined` or `multipass` search.
        type: [array, string]
        items:
          enum: [tags, casanovo]
        pattern: ^(tags|casanovo)$
        uniqueItems: true
      casanovo:
        description: For `casanovo` in `de_novo`.
        type: object
        properties:
          checkpoint:
            description: The model's weights, a `.ckpt` file. None is downloaded.
            type: string
            format: path
          config:
            description: Casanovo's own YAML settings. A model with other residues than the default needs them.
            type: string
            format: path
          program:
            description: The `casanovo` program of its own environment. By default that on the PATH, or conda's.
            type: string
            format: path
      contaminants:
        description: >-
          A FASTA file of contaminants, searched with the database and marked. Human keratins and common
          proteases in `fasta` are marked without it.
        type: string
        format: path
      search:
        description: Changes to the preset, for every engine.
        type: object
        properties:
          strategy:
            description: >-
              `narrow` and `open` (-150 to +500 Da) are one pass. `refined` first finds the proteins, then
              searches those alone, semi-tryptic peptides included. `multipass` also keeps proteins that de novo
              results point to, and lets an open search add modifications. A list makes one search of each.
            type: [array, string]
            items:
              enum: [refined, narrow, open, multipass]
            pattern: ^(refined|narrow|open|multipass)$
            minItems: 1
            uniqueItems: true
            default: refined
          enzyme:
            description: The protease; `none` for a sample that was not digested. By default trypsin.
            enum: [trypsin, trypsin/p, lys-c, arg-c, glu-c, asp-n, chymotrypsin, elastase, none]
          specificity:
            description: >-
              How many of a peptide's ends the enzyme made, in every pass: `full` (tryptic), `semi` or `none`
              (non-specific). A list makes one search of each.
            type: [array, string]
            items:
              enum: [full, semi, none]
            pattern: ^(full|semi|none)$
            minItems: 1
            uniqueItems: true
          missed_cleavages:
            description: The most uncut sites in a peptide. By default 2.
            type: integer
            minimum: 0
            maximum: 5
          fixed_modifications:
            description: >-
              In place of the preset's. Each is a Unimod name or a mass, then its sites: `Carbamidomethyl (C)`,
              `+58.0055 (C)`, `TMT6plex (N-term)`. An empty list is for a sample that was not alkylated.
            type: array
            items:
              type: string
          variable_modifications:
            description: >-
              In place of the preset's, such as `Deamidated (NQ)`, `Gln->pyro-Glu (N-term Q)` or
              `Acetyl (Protein N-term)`.
            type: array
            items:
              type: string
          max_modifications:
            description: The most variable modifications on a peptide, hydroxyproline before glycine aside. By default 3, or 4 for `ancient`, `bone` and `enamel`.
            type: integer
            minimum: 1
            maximum: 6
          exhaustive:
            description: >-
              Give the engines every peptide, however large the search, in place of a shortlist. With a proteome
              this takes many times as long. Hydroxyproline is always shortlisted.
            type: boolean
          resolution:
            description: >-
              Of the MS/MS spectra: `high` (Orbitrap, 20 ppm), `medium` (time-of-flight, 0.05 Da) or `low`
              (ion trap, 0.5 Da). `auto` goes by each run's analyser, or by its spectra if the file names none.
            enum: [auto, high, medium, low]
            default: auto
          precursor_tolerance_ppm:
            description: In place of the tolerance chosen for each run.
            type: number
            minimum: 0.5
            maximum: 1000
          precursor_tolerance_da:
            description: In place of the tolerance chosen for each run; of the neutral mass.
            type: number
            minimum: 0.001
            maximum: 10
          fragment_tolerance_ppm:
            description: In place of the tolerance of `resolution`.
            type: number
            minimum: 2
            maximum: 1000
          fragment_tolerance_da:
            description: In place of the tolerance of `resolution`.
            type: number
            minimum: 0.002
            maximum: 1

# Lets `snakemake` be run from the root of a clone. The workflow is in workflow/Snakefile.
include: "workflow/Snakefile"


rule results:
    default_target: True
    input:
        rules.all.input,

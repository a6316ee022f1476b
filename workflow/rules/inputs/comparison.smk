def study_wide_mb(wildcards):
    """For steps that hold one run, the FASTA file, and a few numbers for each PSM of the study."""
    return 2 * largest_mb(wildcards) + 5 * fasta_mb(wildcards) + 0.3 * study_mb(wildcards)

stage("fingerprints", findings=[("maldi.fingerprints", "work/findings/fingerprints.bin")])


rule compare_fingerprints:
    input:
        batches=all_batches,
        calls=out("work/maldi/species.samples.parquet"),
    output:
        samples=out("work/maldi/fingerprints.samples.parquet"),
        spectra=out("work/maldi/fingerprints.spectra.parquet"),
        similarity=out("maldi/similarity.tsv"),
        group_peaks=out("maldi/group_peaks.tsv"),
        ladders=out("maldi/ladders.tsv"),
        matrix_peaks=out("maldi/matrix_peaks.tsv"),
        findings=out("work/findings/fingerprints.bin"),
    log:
        out("logs/compare_fingerprints.log"),
    # The longest chain of the study-wide steps goes through here.
    priority: 1
    conda:
        "../../envs/statistics.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000, 0.05, n_spectra),
        runtime=growing(10, 0.001, n_spectra),
    params:
        group_by=config["maldi"]["fingerprints"]["group_by"],
        groups=planned("fingerprints", "groups"),
        settings=planned("fingerprints", "settings"),
    script:
        f"{STEPS}/maldi/compare_fingerprints.py"

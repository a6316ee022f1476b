stage(
    "species",
    results=["maldi/marker_table.tsv", "maldi/counts.tsv", "maldi/markers.tsv", "maldi/scores.tsv"],
    findings=[("maldi.species", "work/findings/species.bin")],
    sheets={"Marker table": "maldi/marker_table.tsv", "Counts": "maldi/counts.tsv"},
)


rule summarise_species:
    input:
        batches=all_batches,
    output:
        samples=out("work/maldi/species.samples.parquet"),
        spectra=out("work/maldi/species.spectra.parquet"),
        marker_table=out("maldi/marker_table.tsv"),
        counts=out("maldi/counts.tsv"),
        markers=out("maldi/markers.tsv"),
        scores=out("maldi/scores.tsv"),
        findings=out("work/findings/species.bin"),
    log:
        out("logs/summarise_species.log"),
    # The longest chain of the study-wide steps starts here.
    priority: 1
    conda:
        "../../envs/maldi.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000, 0.05, n_spectra),
        runtime=growing(10, 0.001, n_spectra),
    params:
        asked=planned("species", "asked"),
        overrides=planned("species", "overrides"),
        metadata=planned("maldi", "metadata"),
    script:
        f"{STEPS}/maldi/summarise_species.py"

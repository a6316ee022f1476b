stage(
    "pqi",
    results=["maldi/deamidation.parquet", "maldi/pqi_model.json", "maldi/deamidation_by_group.tsv"],
    findings=[
        ("maldi.deamidation", "work/findings/pqi.bin"),
        ("maldi.pqi_groups", "work/findings/pqi_groups.bin"),
    ],
    sheets={
        "Relative rates": "maldi/relative_rates.tsv",
        "Deamidation by group": "maldi/deamidation_by_group.tsv",
    },
)


rule fit_pqi:
    input:
        batches=all_batches,
        saved_model=given("pqi", "model"),
    output:
        fits=out("maldi/deamidation.parquet"),
        fits_tsv=out("maldi/deamidation.tsv"),
        model=report(out("maldi/pqi_model.json"), category="Deamidation"),
        rates=report(out("maldi/relative_rates.tsv"), category="Deamidation"),
        samples=out("work/maldi/pqi.samples.parquet"),
        findings=out("work/findings/pqi.bin"),
    log:
        out("logs/fit_pqi.log"),
    conda:
        "../../envs/maldi.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000, 0.05, n_spectra),
        runtime=growing(10, 0.001, n_spectra),
    params:
        settings=planned("pqi", "settings"),
        is_parchment=planned("pqi", "is_parchment"),
    script:
        f"{STEPS}/maldi/fit_pqi.py"


rule compare_pqi:
    input:
        samples=out("work/maldi/pqi.samples.parquet"),
        calls=out("work/maldi/species.samples.parquet"),
    output:
        table=report(out("maldi/deamidation_by_group.tsv"), category="Deamidation"),
        findings=out("work/findings/pqi_groups.bin"),
    log:
        out("logs/compare_pqi.log"),
    conda:
        "../../envs/statistics.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000, 0.02, n_spectra),
        runtime=growing(5),
    params:
        compare=planned("pqi", "compare"),
        sheet_columns=planned("pqi", "sheet_columns"),
        metadata=planned("maldi", "metadata"),
    script:
        f"{STEPS}/maldi/compare_pqi.py"

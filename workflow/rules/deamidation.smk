from paleopep.formats.results import lcms_deamidation

DEAMIDATION = config["lcms"]["deamidation"]
DEAMIDATION_TABLES = {name: table.paths[0] for name, table in lcms_deamidation.TABLES.items()}

stage(
    "deamidation",
    results=DEAMIDATION_TABLES.values(),
    findings=[
        ("lcms.deamidation", "work/findings/lcms_deamidation.bin"),
        ("lcms.deamidation", "work/findings/viewer.bin"),
    ],
    sheets={
        "LC-MS deamidation": DEAMIDATION_TABLES["peptides"],
        "LC-MS deamidation by protein": DEAMIDATION_TABLES["proteins"],
        "LC-MS deamidation by sample": DEAMIDATION_TABLES["samples"],
    },
)


rule validate_deamidation:
    input:
        psms=out("work/psms/runs/{runs}.json"),
        runs=out("work/runs/{runs}.json"),
    output:
        index=out("work/deamidation/{runs}.json"),
    log:
        out("logs/validate_deamidation/{runs}.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(1500, 1, runs_mb),
        runtime=growing(10, 0.02, runs_mb),
    params:
        fdr=config["lcms"]["fdr"],
        searches=DEAMIDATION["searches"],
        preset=DEAMIDATION["preset"],
        max_shift_seconds=DEAMIDATION.get("max_shift_seconds"),
    script:
        f"{STEPS}/deamidation/validate_deamidation.py"


rule summarise_deamidation:
    input:
        psms=out("lcms/psms.parquet"),
        described=out("work/psms/searches.json"),
        validated=each_batch_of_runs("work/deamidation/{runs}.json"),
        overrides=given("deamidation", "overrides"),
    output:
        **{name: out(path) for name, path in DEAMIDATION_TABLES.items()},
        chromatograms=out("work/findings/chromatograms.bin"),
        findings=out("work/findings/lcms_deamidation.bin"),
    log:
        out("logs/summarise_deamidation.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000, 2, largest_mb),
        runtime=growing(20, 0.02, study_mb),
    params:
        fdr=config["lcms"]["fdr"],
        settings={key: DEAMIDATION[key] for key in ("preset", "searches", "proteins", "contaminants")},
        raw_runs=lambda w: plan("runs").get("names", {}),
        sheet=planned("deamidation", "runs"),
    script:
        f"{STEPS}/deamidation/summarise_deamidation.py"


rule draw_chromatograms:
    input:
        samples=out("work/findings/chromatograms.bin"),
    output:
        findings=out("work/findings/viewer.bin"),
        folder=directory(out("report_files/deamidation")),
    log:
        out("logs/draw_chromatograms.log"),
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000, 2, largest_mb),
        runtime=growing(20, 0.02, study_mb),
    script:
        f"{STEPS}/report/draw_chromatograms.py"


include: "spectra.smk"

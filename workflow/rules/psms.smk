include: "inputs/psms.smk"


stage(
    "psms",
    results=["lcms/psms.parquet", "lcms/identifications.tsv", "lcms/searches.tsv", "lcms/psms.mzTab"],
    findings=[("lcms.search_files", "work/findings/psms.bin")],
    sheets={"Searches": "lcms/searches.tsv", "Identifications": "lcms/identifications.tsv"},
)


rule collate_psms:
    input:
        searches=lambda w: stored_searches(plan("lcms")["searches"]),
        engines=lambda w: engine_searches(plan("runs").get("batches", ())),
        runs=each_batch_of_runs("work/runs/{runs}.json"),
        fasta=given("lcms", "fasta"),
    output:
        psms=out("lcms/psms.parquet"),
        identifications=out("lcms/identifications.tsv"),
        searches=out("lcms/searches.tsv"),
        described=out("work/psms/searches.json"),
        findings=out("work/findings/psms.bin"),
    log:
        out("logs/collate_psms.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000, 2, largest_mb),
        runtime=growing(20, 0.02, study_mb),
    params:
        runs=planned("psms", "runs"),
        listings=planned("psms", "listings"),
        engine_searches=lambda w: plan("engines").get("searches", []),
        fdr=config["lcms"]["fdr"],
        plus_one=config["lcms"]["fdr_plus_one"],
        is_whole_study="maldi" not in config,
    script:
        f"{STEPS}/search/collate_psms.py"


rule route_searches:
    input:
        searches=lambda w: stored_searches(listings_for([""])),
    output:
        index=out("work/psms/unlisted.json"),
        routes=out("work/psms/routes.json"),
    log:
        out("logs/route_searches.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000, 2, largest_mb),
        runtime=growing(20, 0.02, study_mb),
    params:
        listings=lambda w: listings_for([""]),
        runs=planned("psms", "runs"),
    script:
        f"{STEPS}/search/route_searches.py"


rule select_psms:
    input:
        searches=lambda w: stored_searches(listings_for(run_names(w).values()))
        + routed("work/psms/unlisted.json"),
        routes=lambda w: routed("work/psms/routes.json"),
        engines=lambda w: engine_searches([w.runs]),
        runs=out("work/runs/{runs}.json"),
        fasta=given("lcms", "fasta"),
    output:
        index=out("work/psms/runs/{runs}.json"),
    log:
        out("logs/select_psms/{runs}.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(1500, 0.5, runs_mb),
        runtime=growing(10, 0.01, runs_mb),
    params:
        runs=lambda w: {run: plan("psms")["runs"][run] for run in runs_of(w)},
        listings=lambda w: listings_for(run_names(w).values()),
        plus_one=config["lcms"]["fdr_plus_one"],
    script:
        f"{STEPS}/search/select_psms.py"


rule export_psms:
    input:
        psms=out("lcms/psms.parquet"),
        described=out("work/psms/searches.json"),
    output:
        table=out("lcms/psms.tsv"),
        mztab=out("lcms/psms.mzTab"),
    log:
        out("logs/export_psms.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000, 2, largest_mb),
        runtime=growing(20, 0.02, study_mb),
    params:
        fdr=config["lcms"]["fdr"],
        raw_files=lambda w: {
            run["run"]: run["file"]["path"] for run in plan("lcms")["runs"].values() if run["file"]
        },
    script:
        f"{STEPS}/search/export_psms.py"

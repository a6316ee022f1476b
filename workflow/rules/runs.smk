stage(
    "runs",
    results=["lcms/runs.tsv"],
    findings=[("lcms.runs", "work/findings/runs.bin")],
    sheets={"LC-MS runs": "lcms/runs.tsv"},
)


rule convert_run:
    input:
        runs=lambda w: user_files([plan("lcms")["runs"][run]["file"] for run in runs_of(w)]),
    output:
        index=out("work/runs/{runs}.json"),
    log:
        out("logs/convert_run/{runs}.log"),
    conda:
        "../../envs/sage.yaml"
    threads: 1
    resources:
        mem_mb=growing(1500, 0.5, runs_mb),
        runtime=growing(10, 0.02, runs_mb),
    params:
        runs=run_names,
        raw_reader=config["lcms"]["raw_reader"],
        converters=planned("runs", "converters"),
    script:
        f"{STEPS}/search/convert_run.py"


rule tabulate_runs:
    input:
        runs=each_batch_of_runs("work/runs/{runs}.json"),
    output:
        table=out("lcms/runs.tsv"),
        findings=out("work/findings/runs.bin"),
    log:
        out("logs/tabulate_runs.log"),
    conda:
        "../../envs/sage.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        is_whole_study=lambda w: not plan("lcms")["searches"] and not plan("maldi"),
        has_searches=lambda w: bool(plan("lcms")["searches"]),
    script:
        f"{STEPS}/search/tabulate_runs.py"

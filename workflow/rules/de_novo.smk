rule read_tags:
    input:
        runs=out("work/runs/{runs}.json"),
    output:
        index=out("work/de_novo/{runs}.tags.json"),
    log:
        out("logs/read_tags/{runs}.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(1500, 2, runs_mb),
        runtime=growing(10, 0.02, runs_mb),
    params:
        search_settings=planned("engines", "tag_settings"),
    script:
        f"{STEPS}/search/read_tags.py"


rule export_spectra:
    input:
        runs=out("work/runs/{runs}.json"),
    output:
        index=out("work/de_novo/{runs}.spectra.json"),
    log:
        out("logs/export_spectra/{runs}.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(1500, 2, runs_mb),
        runtime=growing(10, 0.01, runs_mb),
    script:
        f"{STEPS}/search/export_spectra.py"


rule run_casanovo:
    input:
        spectra=out("work/de_novo/{runs}.spectra.json"),
        checkpoint=given("engines", "casanovo_checkpoint"),
        config=given("engines", "casanovo_config"),
        program=given("engines", "casanovo_program"),
    output:
        index=out("work/de_novo/{runs}.sequenced.json"),
    log:
        out("logs/run_casanovo/{runs}.log"),
    conda:
        "../../envs/casanovo.yaml"
    threads: 4
    resources:
        mem_mb=growing(8000, 2, runs_mb),
        runtime=growing(120, 1, runs_mb),
    params:
        program=planned("engines", "casanovo_on_path"),
    script:
        f"{STEPS}/search/run_casanovo.py"


rule read_casanovo:
    input:
        runs=out("work/runs/{runs}.json"),
        sequenced=out("work/de_novo/{runs}.sequenced.json"),
    output:
        index=out("work/de_novo/{runs}.casanovo.json"),
    log:
        out("logs/read_casanovo/{runs}.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(1500, 2, runs_mb),
        runtime=growing(10, 0.01, runs_mb),
    script:
        f"{STEPS}/search/read_casanovo.py"

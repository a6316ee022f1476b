include: "inputs/engines.smk"


stage(
    "engines",
    results=["lcms/engine_searches.tsv"],
    findings=[("lcms.runs", "work/findings/engine_searches.bin")],
)


rule add_decoys:
    input:
        fasta=given("lcms", "fasta"),
        contaminants=given("engines", "contaminants"),
    output:
        fasta=out("lcms/target_decoy.fasta"),
        entries=out("work/engines/database.parquet"),
    log:
        out("logs/add_decoys.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000, 20, fasta_mb),
        runtime=growing(10, 0.2, fasta_mb),
    params:
        enzyme=planned("engines", "enzyme"),
        decoy_prefixes=config["lcms"]["decoy_prefixes"],
        decoy_pattern=config["lcms"].get("decoy_pattern"),
    script:
        f"{STEPS}/search/add_decoys.py"


rule prepare_search:
    input:
        runs=out("work/runs/{runs}.json"),
        entries=lambda w: [out("work/engines/database.parquet")] * plan("engines")["has_proteins"],
        library=lambda w: [out("work/collagen/database.parquet")] * variant_of(w)["has_library"],
        searches=de_novo_indexes,
    output:
        index=out("work/engines/{runs}.{variant}.by-{engine}.json"),
    log:
        out("logs/prepare_search/{runs}.{variant}.{engine}.log"),
    # A pass that is killed is tried again with more memory, and then becomes a failed row.
    retries: 3
    conda:
        "../../envs/{engine}.yaml"
    threads: 4
    resources:
        mem_mb=growing(4000, 2, runs_mb),
        runtime=growing(60, 0.3, runs_mb),
    params:
        variant=lambda w: w.variant,
        search_settings=lambda w: variant_of(w)["values"],
        searches=de_novo_sources,
        engine=lambda w: w.engine,
        program=lambda w: plan("engines")["programs"][w.engine],
    script:
        f"{STEPS}/search/prepare_search.py"


rule search_run:
    input:
        runs=out("work/runs/{runs}.json"),
        spaces=lambda w: out(f"work/engines/{w.runs}.{w.variant}.by-{plan('engines')['first_engine']}.json"),
    output:
        index=out("work/engines/{runs}.{variant}.{engine}.json"),
    log:
        out("logs/search_run/{runs}.{variant}.{engine}.log"),
    # A search that is killed is tried again with more memory, and then becomes a failed row.
    retries: 2
    conda:
        "../../envs/{engine}.yaml"
    threads: 4
    resources:
        mem_mb=growing(4000, 2, runs_mb),
        runtime=growing(60, 0.3, runs_mb),
    params:
        engine=lambda w: w.engine,
        search=lambda w: variant_of(w)["searches"][w.engine],
        factors=lambda w: variant_of(w)["factors"],
        program=lambda w: plan("engines")["programs"][w.engine],
    script:
        f"{STEPS}/search/search_run.py"


rule tabulate_engine_searches:
    input:
        engines=lambda w: engine_searches(plan("runs")["batches"]),
    output:
        table=out("lcms/engine_searches.tsv"),
        findings=out("work/findings/engine_searches.bin"),
    log:
        out("logs/tabulate_engine_searches.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        de_novo=planned("engines", "de_novo"),
    script:
        f"{STEPS}/search/tabulate_engine_searches.py"


include: "de_novo.smk"

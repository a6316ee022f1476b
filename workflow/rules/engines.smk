def variant_of(wildcards):
    """A strategy and specificity, whose search space is prepared once for all the engines."""
    return plan("engines")["variants"][wildcards.variant]


def engine_searches(batches):
    """The indexes of what the engines find in these batches of runs."""
    return [
        out(f"work/engines/{runs}.{variant}.{engine}.json")
        for runs in batches
        for variant in plan("engines").get("variants", ())
        for engine in plan("engines")["engines"]
    ]


def de_novo_sources(wildcards):
    """For each run of a multi-pass search, the results files that may cover it."""
    if variant_of(wildcards)["values"]["strategy"] != "multipass":
        return {}
    listed_for = plan("psms")["listed_for"]
    return {
        run: [*listed_for.get(name, ()), *listed_for.get("", ())]
        for run, name in run_names(wildcards).items()
    }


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
        "../../envs/sage.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000, 20, fasta_mb),
        runtime=growing(10, 0.2, fasta_mb),
    params:
        enzyme=planned("engines", "enzyme"),
        decoy_prefixes=config["lcms"]["decoy_prefixes"],
    script:
        f"{STEPS}/search/add_decoys.py"


rule prepare_search:
    input:
        runs=out("work/runs/{runs}.json"),
        entries=lambda w: [out("work/engines/database.parquet")] * plan("engines")["has_proteins"],
        library=lambda w: [out("work/collagen/database.parquet")] * variant_of(w)["has_library"],
        searches=lambda w: stored_searches(name for names in de_novo_sources(w).values() for name in names),
    output:
        index=out("work/engines/{runs}.{variant}.json"),
    log:
        out("logs/prepare_search/{runs}.{variant}.log"),
    # A search that is killed is tried again with more memory, and then becomes a failed row.
    retries: 2
    conda:
        "../../envs/sage.yaml"
    threads: 4
    resources:
        mem_mb=growing(4000, 2, runs_mb),
        runtime=growing(60, 0.3, runs_mb),
    params:
        variant=lambda w: w.variant,
        search_settings=lambda w: variant_of(w)["values"],
        searches=de_novo_sources,
    script:
        f"{STEPS}/search/prepare_search.py"


rule search_run:
    input:
        runs=out("work/runs/{runs}.json"),
        spaces=out("work/engines/{runs}.{variant}.json"),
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
        facets=lambda w: variant_of(w)["facets"],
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
        "../../envs/sage.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    script:
        f"{STEPS}/search/tabulate_engine_searches.py"

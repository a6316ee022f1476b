include: "inputs/lcms.smk"


rule read_search:
    input:
        results=lambda w: user_files([search["file"] for search in searches_of(w).values()]),
    output:
        index=out("work/searches/{searches}.json"),
    log:
        out("logs/read_search/{searches}.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000, 3, lambda w: min(searches_mb(w), MAX_HELD_MB)),
        runtime=growing(10, 0.02, searches_mb),
    params:
        searches=searches_of,
        decoy_prefixes=config["lcms"]["decoy_prefixes"],
        decoy_pattern=config["lcms"].get("decoy_pattern"),
    script:
        f"{STEPS}/search/read_search.py"

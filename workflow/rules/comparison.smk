include: "inputs/comparison.smk"
include: "proteins.smk"


SEARCH_TABLES = {
    name: f"lcms/{name}.tsv"
    for name in (
        "ranking",
        "fdr_curves",
        "score_distributions",
        "overlap",
        "agreement",
        "spectrum_matches",
        "confirmation",
        "peptide_properties",
        "mass_shifts",
    )
}
PROTEIN_TABLES = {
    name: f"lcms/{name}.tsv"
    for name in (
        "proteins",
        "coverage",
        "residues",
        "coverage_correlations",
        "de_novo_proteins",
        "de_novo_accuracy",
    )
}


stage(
    "comparison",
    results=["lcms/consensus.tsv", *SEARCH_TABLES.values()],
    findings=[("lcms.search_comparison", "work/findings/comparison.bin")],
    sheets={"Search ranking": SEARCH_TABLES["ranking"]},
)
stage(
    "comparison",
    results=["lcms/search_space.tsv"],
    findings=[("lcms.search_space", "work/findings/search_space.bin")],
    when=lambda: plan("comparison")["databases"],
)
stage(
    "comparison",
    results=PROTEIN_TABLES.values(),
    findings=[("lcms.protein_coverage", "work/findings/proteins.bin")],
    sheets={"Protein coverage": PROTEIN_TABLES["proteins"]},
    when=lambda: plan("lcms")["fasta"],
)


rule build_consensus:
    input:
        psms=out("lcms/psms.parquet"),
        searches=out("work/psms/searches.json"),
    output:
        psms=out("lcms/consensus.parquet"),
        identifications=out("lcms/consensus.tsv"),
        runs=out("work/comparison/consensus.json"),
    log:
        out("logs/build_consensus.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000, 2, largest_mb),
        runtime=growing(20, 0.02, study_mb),
    params:
        fdr=config["lcms"]["fdr"],
        plus_one=config["lcms"]["fdr_plus_one"],
    script:
        f"{STEPS}/comparison/build_consensus.py"


rule compare_searches:
    input:
        psms=out("lcms/psms.parquet"),
        searches=out("work/psms/searches.json"),
        consensus=out("lcms/consensus.parquet"),
        consensus_runs=out("work/comparison/consensus.json"),
        fasta=given("lcms", "fasta"),
    output:
        **{name: out(path) for name, path in SEARCH_TABLES.items()},
        findings=out("work/findings/comparison.bin"),
    log:
        out("logs/compare_searches.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000, 1, study_wide_mb),
        runtime=growing(20, 0.02, study_mb),
    params:
        fdr=config["lcms"]["fdr"],
        plus_one=config["lcms"]["fdr_plus_one"],
        shift_tolerance_da=config["lcms"]["comparison"]["shift_tolerance_da"],
    script:
        f"{STEPS}/comparison/compare_searches.py"


rule count_search_space:
    input:
        databases=given("comparison", "databases"),
    output:
        table=out("lcms/search_space.tsv"),
        findings=out("work/findings/search_space.bin"),
    log:
        out("logs/count_search_space.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(1500, 20, fasta_mb),
        runtime=growing(10, 0.5, fasta_mb),
    params:
        limits=config["lcms"]["comparison"]["search_space"],
    script:
        f"{STEPS}/comparison/count_search_space.py"


rule map_proteins:
    input:
        psms=out("lcms/psms.parquet"),
        searches=out("work/psms/searches.json"),
        fasta=given("lcms", "fasta"),
        structures=given("comparison", "structures"),
        propensity=given("comparison", "propensity"),
    output:
        **{name: out(path) for name, path in PROTEIN_TABLES.items()},
        findings=out("work/findings/proteins.bin"),
    log:
        out("logs/map_proteins.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000, 1, study_wide_mb),
        runtime=growing(20, 0.02, study_mb),
    params:
        fdr=config["lcms"]["fdr"],
        shift_tolerance_da=config["lcms"]["comparison"]["shift_tolerance_da"],
        names=config["lcms"]["comparison"]["proteins"],
    script:
        f"{STEPS}/comparison/map_proteins.py"

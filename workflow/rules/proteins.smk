SAMPLE_TABLES = {
    name: f"lcms/{name}.tsv" for name in ("protein_groups", "peptides", "sample_proteins", "protein_matrix")
}

stage(
    "comparison",
    results=SAMPLE_TABLES.values(),
    findings=[("lcms.sample_proteins", "work/findings/sample_proteins.bin")],
    sheets={
        "Proteins": SAMPLE_TABLES["protein_groups"],
        "Peptides": SAMPLE_TABLES["peptides"],
        "LC-MS samples": SAMPLE_TABLES["sample_proteins"],
    },
)


rule list_proteins:
    input:
        psms=out("lcms/psms.parquet"),
        searches=out("work/psms/searches.json"),
        consensus=out("lcms/consensus.parquet"),
        consensus_runs=out("work/comparison/consensus.json"),
        deamidation=out("lcms/deamidation_proteins.tsv"),
        fasta=given("comparison", "proteins"),
    output:
        **{name: out(path) for name, path in SAMPLE_TABLES.items()},
        findings=out("work/findings/sample_proteins.bin"),
    log:
        out("logs/list_proteins.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000, 1, study_wide_mb),
        runtime=growing(20, 0.02, study_mb),
    params:
        fdr=config["lcms"]["fdr"],
        shift_tolerance_da=config["lcms"]["comparison"]["shift_tolerance_da"],
        decoy_prefixes=config["lcms"]["decoy_prefixes"],
        decoy_pattern=config["lcms"].get("decoy_pattern"),
    script:
        f"{STEPS}/comparison/list_proteins.py"

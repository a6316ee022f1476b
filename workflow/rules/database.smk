stage(
    "database",
    results=[
        "collagen/database.fasta",
        "collagen/decoys.fasta",
        "collagen/database.tsv",
        "collagen/units.tsv",
    ],
    findings=[("collagen.database", "work/findings/collagen_database.bin")],
)


rule build_database:
    input:
        fasta=given("database", "fasta"),
    output:
        fasta=out("collagen/database.fasta"),
        decoys=out("collagen/decoys.fasta"),
        table=out("collagen/database.tsv"),
        units=out("collagen/units.tsv"),
        peptides=out("work/collagen/database.parquet"),
        alignments=out("work/collagen/alignments.json"),
        findings=out("work/findings/collagen_database.bin"),
    log:
        out("logs/build_database.log"),
    conda:
        "../../envs/collagen.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000, 0.1, lambda w: config["collagen"]["peptides_per_unit"]),
        runtime=growing(20),
    params:
        method=config["collagen"]["method"],
        cap=config["collagen"]["peptides_per_unit"],
    script:
        f"{STEPS}/collagen/build_database.py"

from paleopep.formats.results import collagen_sequences

COLLAGEN_TABLES = {name: table.paths[0] for name, table in collagen_sequences.TABLES.items()}

stage(
    "sequencing",
    results=[*COLLAGEN_TABLES.values(), "collagen/consensus.fasta"],
    findings=[("collagen.sequences", "work/findings/collagen_sequences.bin")],
    sheets={
        "Collagen consensus": COLLAGEN_TABLES["consensus"],
        "Collagen substitutions": COLLAGEN_TABLES["substitutions"],
        "Collagen nearest taxa": COLLAGEN_TABLES["nearest_taxa"],
    },
)


rule read_collagen_spectra:
    input:
        psms=out("work/psms/runs/{runs}.json"),
        runs=out("work/runs/{runs}.json"),
        alignments=out("work/collagen/alignments.json"),
    output:
        index=out("work/collagen/readings/{runs}.json"),
    log:
        out("logs/read_collagen_spectra/{runs}.log"),
    conda:
        "../../envs/collagen.yaml"
    threads: 1
    resources:
        mem_mb=growing(1500, 1, runs_mb),
        runtime=growing(10, 0.02, runs_mb),
    params:
        runs=run_names,
        settings=planned("sequencing", "settings"),
    script:
        f"{STEPS}/collagen/read_collagen_spectra.py"


rule sequence_collagen:
    input:
        psms=out("lcms/psms.parquet"),
        searches=out("work/psms/searches.json"),
        alignments=out("work/collagen/alignments.json"),
        readings=each_batch_of_runs("work/collagen/readings/{runs}.json"),
    output:
        **{name: out(path) for name, path in COLLAGEN_TABLES.items()},
        fasta=out("collagen/consensus.fasta"),
        scores=out("collagen/spectrum_scores.parquet"),
        findings=out("work/findings/collagen_sequences.bin"),
    log:
        out("logs/sequence_collagen.log"),
    conda:
        "../../envs/collagen.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000, 2, largest_mb),
        runtime=growing(20, 0.02, study_mb),
    params:
        fdr=config["lcms"]["fdr"],
        runs=lambda w: plan("runs").get("names", {}),
        sheet=planned("sequencing", "sheet"),
    script:
        f"{STEPS}/collagen/sequence_collagen.py"

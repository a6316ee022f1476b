include: "inputs/spectra.smk"


stage("psms", scripts=["work/spectra.js"], when=lambda: plan("runs"))


rule draw_spectra:
    input:
        findings=lambda w: [out(path) for _, path in peptide_findings()],
        peptides=out("lcms/peptides.tsv"),
        psms=out("lcms/psms.parquet"),
        described=out("work/psms/searches.json"),
        runs=each_batch_of_runs("work/runs/{runs}.json"),
    output:
        script=out("work/spectra.js"),
        folder=directory(out("report_files/spectra")),
    log:
        out("logs/draw_spectra.log"),
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000, 2, largest_mb),
        runtime=growing(20, 0.02, study_mb),
    params:
        drawn_by=lambda w: [module for module, _ in peptide_findings()],
        fdr=config["lcms"]["fdr"],
        raw_runs=planned("runs", "names"),
    script:
        f"{STEPS}/report/draw_spectra.py"

include: "inputs/maldi.smk"


stage(
    "maldi",
    results=["samples.tsv", "spectra.tsv"],
    findings=[("maldi.samples", "work/findings/samples.bin")],
    sheets={"Samples": "samples.tsv", "Spectra": "spectra.tsv"},
)
stage("maldi", results=evidence_beside_page, scripts=evidence_in_page)
stage("maldi", results=["maldi/peak_lists"], when=lambda: config["maldi"]["export_peaks"])


rule analyse_spectra:
    input:
        taxa=lambda w: by_content(plan("species")["taxa"]),
    output:
        index=out("work/maldi/{batch}.json"),
    log:
        out("logs/analyse_spectra/{batch}.log"),
    conda:
        "../../envs/maldi.yaml"
    threads: 1
    resources:
        mem_mb=growing(1500),
        runtime=growing(10, 0.03, n_spectra),
    params:
        samples=lambda w: plan("maldi")["batches"][w.batch],
        keep_spectra=config["maldi"]["keep_spectra"],
        preprocessing=config["maldi"]["preprocessing"],
        fitting=planned("pqi", "settings"),
    script:
        f"{STEPS}/maldi/analyse_spectra.py"


rule tabulate_samples:
    input:
        batches=all_batches,
        sample_tables=[
            out(f"work/maldi/{name}.samples.parquet") for name in ("species", "pqi", "fingerprints")
        ],
        spectrum_tables=[out(f"work/maldi/{name}.spectra.parquet") for name in ("species", "fingerprints")],
    output:
        samples=report(out("samples.tsv"), category="Tables"),
        spectra=report(out("spectra.tsv"), category="Tables"),
        findings=out("work/findings/samples.bin"),
    log:
        out("logs/tabulate_samples.log"),
    conda:
        "../../envs/maldi.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000, 0.05, n_spectra),
        runtime=growing(10, 0.001, n_spectra),
    params:
        metadata=planned("maldi", "metadata"),
        notes=planned("maldi", "notes"),
        preprocessing=config["maldi"]["preprocessing"],
    script:
        f"{STEPS}/maldi/tabulate_samples.py"


rule export_peaks:
    input:
        batches=all_batches,
    output:
        folder=directory(out("maldi/peak_lists")),
    log:
        out("logs/export_peaks.log"),
    conda:
        "../../envs/maldi.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000, 0.1, n_spectra),
        runtime=growing(10, 0.001, n_spectra),
    script:
        f"{STEPS}/maldi/export_peaks.py"


rule draw_evidence:
    input:
        batch=out("work/maldi/{batch}.json"),
    output:
        script=out("{folder}/{batch}.js"),
        spectra=directory(out("{folder}/{batch}")),
    log:
        out("logs/draw_evidence/{folder}/{batch}.log"),
    wildcard_constraints:
        folder="report_files|work/evidence",
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000, 0.5, n_spectra),
        runtime=growing(10),
    params:
        is_embedded=planned("maldi", "embeds_evidence"),
    script:
        f"{STEPS}/report/draw_evidence.py"

include: "inputs/report.smk"


rule write_report:
    input:
        findings=lambda w: [out(path) for _, path in from_stages("findings")],
        embedded=lambda w: list(map(out, from_stages("scripts"))),
    output:
        page=report(out("report.html"), category="Report"),
        summary=out("summary.txt"),
        bare_summary=out("work/summary.txt"),
        provenance=out("provenance.json"),
    log:
        out("logs/write_report.log"),
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=growing(1500, 0.1, n_input_files),
        runtime=growing(10, 0.005, n_input_files),
    params:
        drawn_by=lambda w: [module for module, _ in from_stages("findings")],
        provenance=lambda w: plan("provenance"),
    script:
        f"{STEPS}/report/write_report.py"


rule write_workbook:
    input:
        tables=lambda w: [out(path) for _, path in from_stages("sheets")],
    output:
        workbook=report(out("results.xlsx"), category="Tables"),
    log:
        out("logs/write_workbook.log"),
    # In a large study it is the last job to end.
    priority: 1
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=growing(1500),
        runtime=growing(10, 0.005, n_input_files),
    params:
        titles=lambda w: [title for title, _ in from_stages("sheets")],
        text_columns=text_columns,
    script:
        f"{STEPS}/report/write_workbook.py"

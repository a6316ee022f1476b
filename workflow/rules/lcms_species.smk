LCMS_SPECIES_FILES = {
    "species": "lcms/species.tsv",
    "verdicts": "lcms/species_peptides.tsv",
    "alignment": "lcms/species_alignment.fasta",
    "trees": "lcms/species_trees.nwk",
}

stage(
    "lcms_species",
    results=LCMS_SPECIES_FILES.values(),
    findings=[("lcms.species", "work/findings/lcms_species.bin")],
    sheets={"LC-MS species": LCMS_SPECIES_FILES["species"]},
)


rule call_lcms_species:
    input:
        peptides=out("lcms/peptides.tsv"),
        samples=out("lcms/sample_proteins.tsv"),
        taxa=lambda w: ancient(plan("lcms_species")["taxa"]),
        maldi=lambda w: [out("samples.tsv")] if plan("maldi") else [],
    output:
        **{name: out(path) for name, path in LCMS_SPECIES_FILES.items()},
        findings=out("work/findings/lcms_species.bin"),
    log:
        out("logs/call_lcms_species.log"),
    conda:
        "../../envs/lcms.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10, 0.02, study_mb),
    params:
        asked=planned("lcms_species", "asked"),
    script:
        f"{STEPS}/collagen/call_lcms_species.py"

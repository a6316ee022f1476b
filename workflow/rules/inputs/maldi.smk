def all_batches(wildcards):
    return [out(f"work/maldi/{batch}.json") for batch in plan("maldi")["batches"]]


def n_spectra(wildcards):
    """In the job's batch, or in the study."""
    if "batch" not in wildcards.keys():
        return plan("maldi")["n_spectra"]
    return sum(len(sample["spectra"]) for sample in plan("maldi")["batches"][wildcards.batch])


def evidence_scripts(embedded):
    """A small study's evidence goes inside the page, and a large one's beside it."""
    folder = "work/evidence" if embedded else "report_files"
    is_wanted = plan("maldi").get("embeds_evidence") == embedded
    return [f"{folder}/{batch}.js" for batch in plan("maldi")["batches"]] if is_wanted else []

def all_batches(wildcards):
    return [out(f"work/maldi/{batch}.json") for batch in plan("maldi")["batches"]]


def n_spectra(wildcards):
    """In the job's batch, or in the study."""
    if "batch" not in wildcards.keys():
        return plan("maldi")["n_spectra"]
    return sum(len(sample["spectra"]) for sample in plan("maldi")["batches"][wildcards.batch])


def evidence_in_page():
    """A small study's evidence goes inside the page."""
    batches = plan("maldi")["batches"] if plan("maldi")["embeds_evidence"] else []
    return [f"work/evidence/{batch}.js" for batch in batches]


def evidence_beside_page():
    """A large study has a script for each batch, and a folder for its spectra."""
    batches = [] if plan("maldi")["embeds_evidence"] else plan("maldi")["batches"]
    return [f"report_files/{batch}{ending}" for batch in batches for ending in (".js", "")]

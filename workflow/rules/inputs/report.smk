def text_columns(wildcards):
    """The columns of the user's sheets, which stay text in the workbook."""
    searches, runs = plan("lcms").get("searches", {}), plan("lcms").get("runs", {})
    return [
        *plan("maldi").get("metadata_columns", ()),
        *sorted({name for search in searches.values() for name in search["factors"]}),
        *sorted({name for run in runs.values() for name in run["metadata"]}),
    ]


def n_input_files(wildcards):
    return len(plan("provenance")["input_sha256"])

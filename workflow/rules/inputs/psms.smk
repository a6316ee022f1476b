def listings_for(names):
    """How to find each run in the results files that the sheet lists for these runs."""
    listed = [search for name in names for search in plan("psms")["listed_for"].get(name, ())]
    return {search: plan("psms")["listings"][search] for search in listed}


def routed(path):
    """Needed only if some results file is listed for no run."""
    return [out(path)] * ("" in plan("psms")["listed_for"])

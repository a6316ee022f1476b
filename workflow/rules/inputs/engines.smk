def variant_of(wildcards):
    """A strategy and specificity, whose search space is prepared once for all the engines."""
    return plan("engines")["variants"][wildcards.variant]


def engine_searches(batches):
    """The indexes of what the engines and de novo sequencing find in these batches of runs."""
    chosen = plan("engines")
    searches = [
        f"engines/{{runs}}.{variant}.{engine}"
        for variant in chosen.get("variants", ())
        for engine in chosen["engines"]
    ]
    searches += [f"de_novo/{{runs}}.{name}" for name in chosen.get("de_novo", ())]
    return [out(f"work/{search.format(runs=runs)}.json") for runs in batches for search in searches]


def uses_casanovo(wildcards):
    """Whether its peptides keep proteins, which takes a search with a first pass."""
    has_first_pass = variant_of(wildcards)["values"]["strategy"] in ("refined", "multipass")
    return has_first_pass and "casanovo" in plan("engines")["de_novo"]


def brought_de_novo(wildcards):
    """For each run of a multi-pass search, the results files that may cover it."""
    is_multipass = variant_of(wildcards)["values"]["strategy"] == "multipass"
    listed_for = plan("psms")["listed_for"] if is_multipass else {}
    return {
        run: [*listed_for.get(name, ()), *listed_for.get("", ())]
        for run, name in run_names(wildcards).items()
    }


def de_novo_sources(wildcards):
    """For each run, the stored results whose de novo peptides may point to its proteins."""
    return {
        run: names + [f"{run}/casanovo"] * uses_casanovo(wildcards)
        for run, names in brought_de_novo(wildcards).items()
    }


def de_novo_indexes(wildcards):
    brought = stored_searches(name for names in brought_de_novo(wildcards).values() for name in names)
    return brought + [out(f"work/de_novo/{wildcards.runs}.casanovo.json")] * uses_casanovo(wildcards)

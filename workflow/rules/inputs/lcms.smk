# Runs and results files are batched: `{runs}` and `{searches}` name a large file, or several small ones.

# A results file that is larger than this holds many runs, and is read in parts.
MAX_HELD_MB = 1000


def runs_of(wildcards):
    """The ids of the runs in the job's batch."""
    return plan("runs")["batches"][wildcards.runs]


def run_names(wildcards):
    return {run: plan("runs")["names"][run] for run in runs_of(wildcards)}


def searches_of(wildcards):
    return {name: plan("lcms")["searches"][name] for name in plan("lcms")["batches"][wildcards.searches]}


def each_batch_of_runs(pattern):
    return lambda wildcards: [out(pattern.format(runs=runs)) for runs in plan("runs").get("batches", ())]


def stored_searches(names):
    """The indexes of the batches that hold these results files."""
    batches = dict.fromkeys(plan("lcms")["batch_of"][name] for name in names)
    return [out(f"work/searches/{batch}.json") for batch in batches]


def runs_mb(wildcards):
    """The size of the files in the job's batch of runs."""
    return sum(plan("lcms")["runs"][run]["file"]["megabytes"] for run in runs_of(wildcards))


def searches_mb(wildcards):
    return sum(search["file"]["megabytes"] for search in searches_of(wildcards).values())


def fasta_mb(wildcards):
    return (plan("lcms")["fasta"] or {}).get("megabytes", 0)


def study_sizes_mb():
    """About how much each run and results file adds to the PSM table."""
    runs = [run["file"]["megabytes"] / 20 for run in plan("lcms")["runs"].values() if run["file"]]
    return [*runs, *(search["file"]["megabytes"] for search in plan("lcms")["searches"].values())]


def study_mb(wildcards):
    return sum(study_sizes_mb())


def largest_mb(wildcards):
    """Steps over the whole study hold one run at a time."""
    return min(max(study_sizes_mb(), default=0), MAX_HELD_MB)

from pathlib import Path

from paleopep.supervision.workflow import STEPS

# What each stage adds when the plan has it run: results, findings and scripts for the report, and sheets.
STAGES = []


def stage(name, results=(), findings=(), sheets=None, when=lambda: True, scripts=()):
    """`results` may be a function. Each of `findings` is a module of paleopep.report and the file it draws."""
    STAGES.append(
        (
            name,
            when,
            {"results": results, "findings": findings, "scripts": scripts, "sheets": (sheets or {}).items()},
        )
    )


def from_stages(kind):
    parts = [added[kind] for name, when, added in STAGES if name in supervisor.plan and when()]
    return [item for part in parts for item in (part() if callable(part) else part)]


def all_results():
    return [*from_stages("results"), "report.html", *["results.xlsx"] * bool(from_stages("sheets"))]


supervisor.all_results = all_results


def out(path):
    """A path inside the results folder."""
    return supervisor.prefix + path


def plan(stage):
    """What planning/stages/STAGE.py found in the inputs; empty if the stage does not run."""
    return supervisor.plan.get(stage, {})


def planned(stage, key):
    """For params, which get their values once there is a plan."""
    return lambda wildcards: plan(stage)[key]


def by_content(path):
    """An input file that no rule makes. It goes by content, so a newer date alone reruns nothing."""
    path = Path(plan("pointers").get(path, path))
    is_in_work = path.is_relative_to(Path(config["out"], "work/plan"))
    return ancient(out(path.relative_to(config["out"]).as_posix()) if is_in_work else str(path))


def user_files(files):
    files = files if isinstance(files, list) else [files]
    return [by_content(file["path"]) for file in files if file]


def given(stage, key):
    """The input files that a stage's plan holds under this key; none if the setting is not used."""
    return lambda wildcards: user_files(plan(stage).get(key))


def growing(base, per_unit=0, size=lambda wildcards: 0):
    """Memory or time that follows the size of a job's input, and doubles each time the job is tried again."""
    return lambda wildcards, attempt: round(base + per_unit * size(wildcards)) * 2 ** (attempt - 1)


wildcard_constraints:
    batch=r"batch-\d+",
    runs=r"[\w+-]+",
    searches=r"[\w+-]+",
    variant=r"[\w-]+",
    engine=r"\w+",

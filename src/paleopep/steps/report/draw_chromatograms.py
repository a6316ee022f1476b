"""Pack each sample's chromatograms for the viewer: inside the page, or in files beside it."""

from paleopep.formats.stored.findings import each_finding, write_findings
from paleopep.report.lcms.deamidation_viewer import Viewer
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script


def run(job: Job) -> None:
    findings = each_finding(job.input("samples"))
    viewer = Viewer(job.output("folder"), **next(findings))
    for sample in findings:
        viewer.add(**sample)
    write_findings(job.output("findings"), viewer=viewer.blocks())


if __name__ == "__main__":
    run_script(run)

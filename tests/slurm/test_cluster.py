import pytest
from running import paleopep, python_with_a_space

from paleopep.simulate.study_files import write_maldi_study

NO_ACCOUNTING = "--slurm-no-account --slurm-status-command squeue --slurm-init-seconds-before-status-checks 3"


@pytest.mark.slurm
def test_the_cluster_gives_the_local_results(tmp_path):
    folder = tmp_path / "étude, 100% [a]"
    write_maldi_study(folder, 6, 2)
    run = ["run", folder / "spectra", "--samples", folder / "samples.tsv", "--out"]
    paleopep(*run, folder / "local")
    sent = paleopep(
        *run,
        folder / "cluster",
        "--slurm",
        "--",
        *NO_ACCOUNTING.split(),
        "--seconds-between-status-checks",
        2,
        python=python_with_a_space(tmp_path),
    )
    n_jobs = len(list(folder.glob("local/logs/**/*.job.json")))
    assert (sent.stdout + sent.stderr).count("has been submitted with SLURM jobid") == n_jobs > 0
    for name in ("samples.tsv", "spectra.tsv", "maldi/pqi_model.json", "maldi/deamidation.parquet"):
        assert (folder / "cluster" / name).read_bytes() == (folder / "local" / name).read_bytes()

import os
import signal
import time

import psutil
import pytest

HANGING = (r"first\.csv", 1, "hang")


def hanging(study):
    running = study.start(HANGING)
    while not study.fault_happened:
        assert running.poll() is None
        time.sleep(0.05)
    return running, psutil.Process(running.pid).children(recursive=True)


def alive(processes):
    left = psutil.wait_procs(processes, timeout=3)[1]
    return [process for process in left if process.status() != psutil.STATUS_ZOMBIE]


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)], ids=["Ctrl-C", "SIGTERM"]
)
def test_a_signal_ends_the_run_in_one_sentence_and_frees_the_folder(study, send, number):
    """The job would hang for two minutes, so a run that waits for it does not end in time."""
    running, jobs = hanging(study)
    second = study.run(check=False)
    assert "Another run is using" in second.stderr
    send(running.pid, number)
    said = running.communicate(timeout=30)[1].partition("Analyse spectra\n")[2]
    assert running.returncode == 128 + number
    assert said == "paleopep: the run was stopped; run the same command again to carry on from here.\n"
    assert alive(jobs) == []
    study.run()
    assert study.taxa() == {"first": "Bos taurus", "second": "Ovis aries"}


def test_jobs_do_not_outlive_a_run_that_is_killed_outright(study):
    running, jobs = hanging(study)
    running.kill()
    running.communicate(timeout=30)
    assert alive(jobs) == []

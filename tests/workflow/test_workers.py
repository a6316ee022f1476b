import os
import subprocess
import sys

MANY_AT_ONCE = """
import time
from concurrent.futures import ThreadPoolExecutor
from paleopep.supervision.workers import exit_code_of

with ThreadPoolExecutor(16) as pool:
    print(set(pool.map(lambda n: exit_code_of(time.sleep, n % 5 / 500), range(300))))
"""


def test_a_job_that_ends_while_another_starts_is_not_taken_for_a_failure():
    assert subprocess.check_output([sys.executable, "-c", MANY_AT_ONCE], text=True) == "{0}\n"


def test_a_temporary_folder_too_deep_for_a_socket_still_lets_jobs_run(tmp_path):
    (folder := tmp_path / ("deep" * 30)).mkdir()
    code = (
        "import sys; from paleopep.supervision.workers import exit_code_of; print(exit_code_of(sys.exit, 7))"
    )
    environment = {**os.environ, "TMPDIR": str(folder)}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True) == "7\n"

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

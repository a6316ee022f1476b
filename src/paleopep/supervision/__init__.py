"""What makes a run that succeeds equal a clean run, and keeps it off the user's files. Start at run.

Snakemake orders and starts the jobs. This package tells it which are out of date, going by their records,
and checks every record again before success is reported.
"""

"""The scripts that the rules run, each named after its rule. Start at runtime/job.py.

A script reads its inputs, calls the science and writes. Its `run` takes the job, and the rule's params as
typed keyword arguments.
"""

"""The files of the results folder and their columns, each declared once. Start at declaring.

The steps take their columns from here, and `make generated` writes docs/outputs.md from the same.
"""

"""The only steps that draw: pages and the workbook, from stored findings. Start at write_report."""

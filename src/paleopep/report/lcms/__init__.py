"""The report's pages on LC-MS/MS runs and searches. Start at runs."""

"""The steps from LC-MS/MS runs and search results to the PSM table. Start at convert_run."""

"""The steps that measure deamidation in LC-MS/MS runs. Start at validate_deamidation."""

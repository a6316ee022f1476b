"""The report's page on collagen sequences. Start at sequences."""

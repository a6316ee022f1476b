"""Comparing searches with each other. Start at results."""

"""The steps that compare searches. Start at compare_searches."""

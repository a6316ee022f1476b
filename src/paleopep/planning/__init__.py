"""Everything that is checked and decided before the first job. Start at plan, and then stages."""

"""The steps that build the collagen database and read sequences. Start at build_database."""

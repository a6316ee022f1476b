"""Files of the combinatorial collagen database, and of the sequences that are read with it.

Start at `alignments`, which reads the user's FASTA files. `database` writes the database, and `readings`
stores what each run's spectra show.
"""

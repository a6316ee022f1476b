"""Sequencing is tested on the same invented animals as the collagen database."""

from collagen.conftest import aligned, benchmark_module, chain, farm

__all__ = ["aligned", "benchmark_module", "chain", "farm"]

"""Search engines that are run as programs, one module an engine."""

"""Running search engines and Casanovo. Start at `engines`; a program has a module for its own files."""

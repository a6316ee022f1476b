"""Our own parquet and JSON formats, one module a format."""

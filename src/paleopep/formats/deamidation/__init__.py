"""The tables that users give to the deamidation steps, one module a table."""

"""Species and deamidation of ancient proteins. docs/python-api.md lists the public interface."""

__version__ = "0.2.0"

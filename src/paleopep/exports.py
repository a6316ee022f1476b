"""Letting a package offer the names of its main module without importing it for every other module."""

import importlib
from collections.abc import Callable
from typing import Any


def on_first_use(module: str, names: list[str]) -> Callable[[str], Any]:
    """A package's `__getattr__`, which takes these names from `module` when they are asked for."""

    def find(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module '{module.rpartition('.')[0]}' has no attribute '{name}'")
        return getattr(importlib.import_module(module), name)

    return find

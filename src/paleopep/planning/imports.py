"""What a module's source refers to: other modules, distributions and shipped files."""

import ast
from collections.abc import Iterator
from importlib.util import resolve_name
from typing import TypedDict

# Ends a name that stands for everything that starts with it.
ANYTHING = "*"


class References(TypedDict):
    """`modules` and `for_typing` are dotted names, of which some may be attributes and not modules."""

    modules: list[str]
    for_typing: list[str]
    distributions: list[str]
    resources: list[str]
    beside: list[str]


def _text(node: ast.expr) -> str:
    """A string's value. Of one that is computed, the fixed start and then ANYTHING."""
    if isinstance(node, ast.Constant):
        return str(node.value)
    start = node.values[0] if isinstance(node, ast.JoinedStr) and node.values else None
    return (str(start.value) if isinstance(start, ast.Constant) else "") + ANYTHING


def _called(node: ast.AST) -> str:
    if not isinstance(node, ast.Call) or not node.args:
        return ""
    return str(getattr(node.func, "attr", None) or getattr(node.func, "id", ""))


def _imported(node: ast.AST, package: str) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        base = resolve_name("." * node.level + (node.module or ""), package)
        yield from (base if alias.name == "*" else f"{base}.{alias.name}" for alias in node.names)
    elif isinstance(node, ast.Call) and _called(node) in ("import_module", "__import__"):
        yield resolve_name(_text(node.args[0]), package)


def references(source: bytes, package: str) -> References:
    """`package` is the one that the module is in, for its relative imports."""
    tree = ast.parse(source)
    found = References(modules=[], for_typing=[], distributions=[], resources=[], beside=[])
    typing_only: set[ast.AST] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.If) and ast.unparse(node.test) in ("TYPE_CHECKING", "typing.TYPE_CHECKING"):
            typing_only.update(inner for statement in node.body for inner in ast.walk(statement))
        found["for_typing" if node in typing_only else "modules"].extend(_imported(node, package))
        if isinstance(node, ast.Call) and _called(node) == "distribution":
            found["distributions"].append(_text(node.args[0]))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
            if getattr(node.left, "id", None) == "RESOURCES":
                found["resources"].append(_text(node.right))
            elif isinstance(node.left, ast.Attribute) and ast.unparse(node.left) == "Path(__file__).parent":
                found["beside"].append(_text(node.right))
    return found

"""The YAML config, as people type and save it."""

import re
from pathlib import Path
from typing import Any

import yaml

from paleopep.errors import UserError
from paleopep.formats.common.limits import (
    MAX_SETTINGS_BYTES,
    MAX_SETTINGS_DEPTH,
    MAX_SETTINGS_VALUES,
    check_count,
)
from paleopep.formats.common.text import decode_names, read_bytes

_TAG = "tag:yaml.org,2002:"
# YAML 1.1 reads 010 as eight, 12:30 as 750, 2024-01-02 as a date and 1e-5 as text. These rules do not.
_PLAIN_VALUES = {
    "null": r"~|null|Null|NULL|",
    "bool": r"(?i:true|false|yes|no|on|off)",
    "int": r"[-+]?(0|[1-9][0-9]{0,17})",
    "float": r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?|[0-9]+[eE][-+]?[0-9]{1,2})",
    "merge": r"<<",
}
_QUOTED = re.compile(r'"([^"\n]*)"(?= *([,\]}#\n]|\0))')
# What a program that writes YAML or JSON puts after a backslash.
_DELIBERATE_ESCAPE = re.compile(r"\\(\\|u[0-9a-fA-F]{4}|x[89A-F][0-9A-F])")
_CURLY_QUOTED = re.compile(r"(?<=[ \[,])[“”„‘’]([^“”„\n]*?)[“”‘’](?= *([,\]}#]|$))", re.MULTILINE)
_NO_SPACE_AFTER_COLON = re.compile(r"^( *[a-z_][a-z0-9_]+:)(?=[^\s\\/])", re.MULTILINE)


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def scan_flow_scalar(self, style: Any) -> Any:
        r"""In "C:\new\data" and "(\d+)" the backslashes are meant as they stand."""
        quoted = _QUOTED.match(self.buffer, self.pointer)
        if not quoted or "\\" not in _DELIBERATE_ESCAPE.sub("", quoted[1]):
            return super().scan_flow_scalar(style)
        start = self.get_mark()
        self.forward(len(quoted[0]))
        return yaml.ScalarToken(quoted[1], False, start, self.get_mark(), style)


for _kind, _pattern in _PLAIN_VALUES.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(rf"(?:{_pattern})\Z"), None)


def _tidy(text: str) -> str:
    """Undo what editors and word processors put in: tabs, no-break spaces and curly quotes."""
    text = text.replace("\xa0", " ")
    text = re.sub(r"^[ \t]+", lambda m: m[0].expandtabs(4), text, flags=re.MULTILINE).replace("\t", " ")
    text = _NO_SPACE_AFTER_COLON.sub(r"\1 ", text)
    return _CURLY_QUOTED.sub(lambda m: "'" + m[1].replace("'", "''") + "'", text)


def _check_nesting(text: str, path: Path) -> None:
    depth = 0
    for event in yaml.parse(text, _Loader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        check_count(depth, MAX_SETTINGS_DEPTH, "levels of nesting", path)


def _check_nodes(root: yaml.Node, path: Path) -> None:
    """Refuse a key given twice, and aliases that multiply or refer to themselves."""
    pending, count = [root], 1
    while pending:
        node = pending.pop()
        children = node.value if isinstance(node, yaml.SequenceNode) else []
        if isinstance(node, yaml.MappingNode):
            lines: dict[str, int] = {}
            for key, value in node.value:
                line = key.start_mark.line + 1
                if not isinstance(key, yaml.ScalarNode):
                    raise UserError(f"{path}, line {line}: put a value that starts with {{ or [ in quotes.")
                if key.value in lines:
                    raise UserError(
                        f"{path}, line {line}: '{key.value}' is already set on line {lines[key.value]}; "
                        "keep one of the two."
                    )
                lines[key.value] = line
                if key.tag != _TAG + "merge":
                    key.tag = _TAG + "str"
                children.append(value)
        count += len(children)
        check_count(count, MAX_SETTINGS_VALUES, "values once its aliases are expanded", path)
        pending += children


def _explain(error: yaml.YAMLError, path: Path) -> str:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return f"{path} is not valid YAML: {str(error).splitlines()[0]}."
    mark, advice = error.problem_mark, "check the indentation, and put a value with : or # in 'quotes'"
    if error.context_mark and ("quoted scalar" in str(error.context) or "flow" in str(error.context)):
        mark, advice = error.context_mark, "see that its quotes and brackets are closed"
    elif error.context_mark and "simple key" in str(error.context):
        mark, advice = error.context_mark, "write each setting as 'name: value'"
    return f"{path}, line {mark.line + 1}: not valid YAML ({error.problem}); {advice}."


def read_settings(path: Path) -> Any:
    """The file's values, with text for keys; None if it holds only comments."""
    text = _tidy(decode_names(read_bytes(path, MAX_SETTINGS_BYTES), path))
    try:
        _check_nesting(text, path)
        roots = [root for root in yaml.compose_all(text, _Loader) if root.tag != _TAG + "null"]
        if len(roots) > 1:
            raise UserError(f"{path} holds two sets of settings; remove the '---' between them.")
        if not roots:
            return None
        _check_nodes(roots[0], path)
        return _Loader("").construct_document(roots[0])
    except yaml.YAMLError as error:
        raise UserError(_explain(error, path)) from None
    except (ValueError, KeyError, AttributeError):
        raise UserError(f"{path} holds a value that does not fit its !!tag; remove the tag.") from None

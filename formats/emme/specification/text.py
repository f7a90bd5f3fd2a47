"""The text of a specification: JSON, or a dict as a Modeller script prints it."""

import ast
import json
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress

from formats.errors import InputError
from formats.source import Source

_NAME_IN_FRONT = re.compile(r"\A\s*\w+\s*=")  # spec = {
_SIGN_OF_PYTHON = re.compile(rf"{_NAME_IN_FRONT.pattern}|'\s*:|:\s*(None|True|False)\b")
_MAX_PYTHON_LENGTH = 10**6  # characters. Python's parser takes a hundred times that in memory.


def parse(source: Source) -> object:
    """Nested dicts and lists. Nothing in the text is run."""
    text = source.text()
    try:
        return json.loads(text, object_pairs_hook=_with_repeated_keys)
    except (ValueError, RecursionError) as error:
        complaint = error
    if _SIGN_OF_PYTHON.search(text):  # Otherwise a comma too many may be all that is left of a lost value.
        with suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError, OverflowError):
            return _python_literal(_NAME_IN_FRONT.sub("", text).strip())
    raise InputError(f"{source.name}: is not valid JSON ({complaint}). Save the specification again.")


def _with_repeated_keys(pairs: Iterable[tuple[object, object]]) -> dict[str, object]:
    """A key that comes again gains a blank, so that its reader sees both, and can warn with its path."""
    entries: dict[str, object] = {}
    for key, value in pairs:
        name = str(key)
        if name in entries:
            name += " "
        entries[name] = value
    return entries


def _python_literal(text: str) -> object:
    if len(text) > _MAX_PYTHON_LENGTH:
        raise ValueError("too long")
    with warnings.catch_warnings(action="ignore"):  # of a stray backslash, say
        return _value_of(ast.parse(text, mode="eval").body)


def _value_of(node: ast.expr | None) -> object:
    if node is None:  # as in {**other}
        raise ValueError("not a literal")
    if isinstance(node, ast.Dict):
        return _with_repeated_keys(zip(map(_value_of, node.keys), map(_value_of, node.values), strict=True))
    if isinstance(node, ast.List | ast.Tuple):
        return [_value_of(item) for item in node.elts]
    return ast.literal_eval(node)

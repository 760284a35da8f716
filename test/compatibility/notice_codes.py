"""Finds the notices' codes in the package's source, whichever files they are in.

A code counts only where a notice is made of it, since many are also ordinary words. A new way of
making notices has to be added here.
"""

import ast
from pathlib import Path

import pdr_ros

_LEVELS = ("info", "warning", "error")
# The codes that are put together at run time, and the words that fill them.
_FILLINGS = {
    "{}_frame": ("gyro", "magnetometer"),
    "mag_{}": ("mixed_sources", "stamps_zero"),
}


def notice_codes(package=Path(pdr_ros.__file__).parent):
    sources = [ast.parse(path.read_text("utf-8")) for path in package.rglob("*.py")]
    found = [(source, code) for source in sources for code in _codes(source)]
    codes = {code for _, code in found if "{}" not in code}
    for source, code in found:
        if "{}" in code:
            assert code in _FILLINGS, f"add the words that fill the code {code} to _FILLINGS"
            words = codes | {n.value for n in ast.walk(source) if isinstance(n, ast.Constant)}
            codes |= {code.format(word) for word in _FILLINGS[code] if word in words}
    return sorted(codes)


def _codes(source):
    for node in ast.walk(source):
        for code in _code_expressions(node):
            yield from _texts(code)


def _code_expressions(node):
    if isinstance(node, ast.Dict):  # a table of code: (level, text)
        return [
            key
            for key, value in zip(node.keys, node.values, strict=True)
            if isinstance(value, ast.Tuple) and value.elts and _is_level(value.elts[0])
        ]
    if not isinstance(node, ast.Call):
        return []
    called = ast.unparse(node.func)
    named = [keyword.value for keyword in node.keywords if keyword.arg == "code"]
    if called.endswith(("Notice", "log.add", "health.count")) or called == "self.count":
        return named or node.args[:1]
    return named if called.endswith("replace") else []


def _is_level(node):
    return isinstance(node, ast.Constant) and node.value in _LEVELS


def _texts(node):
    """What an expression spells out, with {} for each hole in an f-string."""
    if isinstance(node, ast.IfExp):
        return _texts(node.body) + _texts(node.orelse)
    if isinstance(node, ast.JoinedStr):
        return ["".join(p.value if isinstance(p, ast.Constant) else "{}" for p in node.values)]
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []

"""The page as one document, so that it loads nothing else and only one URL needs the token."""

import base64
import hashlib
from importlib.resources import files

_SCRIPTS = ("map.js", "link.js", "sensors.js", "main.js")


def page_and_policy() -> tuple[str, str]:
    """The HTML, and a Content-Security-Policy that admits its own script and style alone."""
    style = _read("style.css")
    script = "\n".join(['"use strict";', *map(_read, _SCRIPTS)])
    html = _read("index.html").replace("<style></style>", f"<style>{style}</style>")
    html = html.replace("<script></script>", f"<script>{script}</script>")
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "connect-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'"
    )
    return html, policy


def _read(name: str) -> str:
    return (files("pdr_ros.phone") / "page" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

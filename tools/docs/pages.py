"""The generated tables in docs/, each between ``<!-- NAME -->`` and ``<!-- end -->``."""

import re
from collections.abc import Iterable, Sequence

from tools.corpus import ROOT


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def publish(page: str, name: str, text: str) -> None:
    """Print the text, and put it between its marks in docs/PAGE.md."""
    print(text, flush=True)
    path = ROOT / "docs" / f"{page}.md"
    marks = re.compile(f"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    content, found = marks.subn(lambda match: match[1] + text + match[2], path.read_text("utf-8"))
    if found != 1:
        raise SystemExit(f"{path} needs one <!-- {name} --> mark, closed by <!-- end -->")
    path.write_text(content, "utf-8")

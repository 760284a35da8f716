"""Says when none of the fixes, none of the ranges or nothing of a site can be used."""

from collections.abc import Sequence

from pdr_ros.core.base.types import Aid, Notice, Visit
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.tally import Tally
from pdr_ros.errors import PdrError
from pdr_ros.tracking.outcome import Outcome

CLOCKS = "in seconds from the first sample, or on the recording's own clock"


def require_names(site: Site, *, ranges: bool, fixes: Sequence[Aid] = ()) -> None:
    """Refuses ranges, or fixes that are all visits, if the site has nothing for them to name."""
    visits = fixes and all(isinstance(fix, Visit) for fix in fixes)
    if ranges and not site.anchors:
        what, section = "ranges", "anchors"
    elif visits and not site.landmarks:
        what, section = "visits", "landmarks"
    else:
        return
    raise PdrError(
        f"{what} need the places of their {section}; give --site DIR, and list them under "
        f"`{section}:` in its site.yaml"
    )


def unused_notices(track: Outcome, tally: Tally, fixes: int, ranges: int) -> list[Notice]:
    """So many ``fixes`` and ``ranges`` were given."""

    def why(kind: str) -> str:
        return tally.why_unused(kind) if track.points else "There are no steps to place."

    notices = []
    if fixes and not track.fixes_used:
        notices.append(Notice("fixes_unused", f"No fix was used ({fixes} given). {why('fixes')}"))
    if ranges and not track.ranges_used:
        late = f"None lies within the recording's {track.duration_s:.0f} s; time them {CLOCKS}."
        text = f"No range was used ({ranges} given). {why('ranges') if track.ranges else late}"
        notices.append(Notice("ranges_unused", text))
    return notices

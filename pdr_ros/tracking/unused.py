"""Says when none of the fixes, none of the ranges or nothing of a site was used, and why."""

from collections.abc import Collection, Sequence

from pdr_ros.core.base.config import suggestion
from pdr_ros.core.base.types import Aid, Notice, Range, Visit
from pdr_ros.core.position.maps.site import Site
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


def unused_notices(track: Outcome, timed: Sequence[Aid], given_ranges: int) -> list[Notice]:
    """``timed`` are the fixes and ranges that lie within the recording."""
    fixes = [aid for aid in timed if not isinstance(aid, Range)]
    ranges = [aid for aid in timed if isinstance(aid, Range)]
    notices = []
    if fixes and not track.fixes_used:
        text = f"No fix was used ({len(fixes)} given). {_why_no_fix(track, fixes)}"
        notices.append(Notice("fixes_unused", text))
    if given_ranges and not track.ranges_used:
        text = f"No range was used ({given_ranges} given). {_why_no_range(track, ranges)}"
        notices.append(Notice("ranges_unused", text))
    return notices


def unplaced_notice() -> Notice:
    text = (
        "Nothing places the walk in the site or on its plan, so it starts at (0, 0), in axes of "
        "its own. Give it a start, fixes or ranges."
    )
    return Notice("site_unplaced", text)


def _why_no_fix(track: Outcome, fixes: Sequence[Aid]) -> str:
    names = [fix.landmark for fix in fixes if isinstance(fix, Visit)]
    if not track.fixes and len(names) == len(fixes):
        return _unknown("landmarks", names, track.site.landmarks)
    if not track.fixes:
        return "They have no place in the map; give its place on Earth, or fixes in metres."
    return _disagreement(track, [fix.floor for fix in track.fixes], "frame")


def _why_no_range(track: Outcome, ranges: Sequence[Range]) -> str:
    names, known = [reading.anchor for reading in ranges], track.site.anchors
    if not names:
        return f"None lies within the recording's {track.duration_s:.0f} s; time them {CLOCKS}."
    if not known.keys() & names:
        return _unknown("anchors", names, known)
    if track.points and not track.in_map:
        return (
            "Without a start it takes three anchors that are not in a line, heard within 2 s, and "
            "ranges in metres that agree with their places."
        )
    return _disagreement(track, [known[name].floor for name in names if name in known], "anchors")


def _unknown(kind: str, names: Sequence[str], known: Collection[str]) -> str:
    close = suggestion(names[0], known) or "; name them in site.yaml."
    return f"The site has none of their {kind}, such as {names[0][:80]!r}{close}"


def _disagreement(track: Outcome, floors: Sequence[int | None], suspect: str) -> str:
    walked = {point.floor or 0 for point in track.points}
    if not walked:
        return "There are no steps to place."
    if not {None, *walked} & set(floors):
        return (
            f"They are on floor {floors[0]}, and the walk is on floor {min(walked)}; give the "
            "floor of the start."
        )
    return (
        f"They disagree with the track; check the start, their {suspect} and their clock, and "
        "that they are in metres."
    )

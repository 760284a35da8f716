"""Takes a recording as far as the log of its walk, which can then be placed in several ways."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Array, Fix, GeoFix, Notice, Radio, Range, Visit
from pdr_ros.core.position.fix_delay import on_time
from pdr_ros.core.position.hindsight.walk_log import WalkLog
from pdr_ros.core.position.maps.map_frame import site_origin
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.observations.fix import CORRELATION, DEFAULT_SIGMA
from pdr_ros.core.stepping.length.learned import for_length_model
from pdr_ros.core.stepping.world_frame import MAX_BEND
from pdr_ros.errors import PdrError
from pdr_ros.recordings import ReadingOptions, open_recording
from pdr_ros.recordings.fixes import read_fixes
from pdr_ros.recordings.ranges import read_ranges
from pdr_ros.recordings.starts import Start
from pdr_ros.settings.start import with_start
from pdr_ros.surveying.signature import Signer
from pdr_ros.tracking.api import place_parameters
from pdr_ros.tracking.finishing import Fixes, look_through, timed_aids
from pdr_ros.tracking.inputs import Inputs
from pdr_ros.tracking.page_walk import PageWalk
from pdr_ros.tracking.replay import Replay
from pdr_ros.tracking.unused import CLOCKS, require_names

Marks: TypeAlias = Sequence[Fix | GeoFix | Visit]
MARK_SIGMA_M = 0.3
_LARGEST_MARK_SIGMA_M = 1.0
_IN_PARTS = Notice("several_passes", "Its time jumps back, and only the longest part is used.")
_UNTIMELY = Notice("radio_untimely", f"No sighting lies within the recording; time them {CLOCKS}.")


@dataclass(frozen=True, eq=False)
class Walked:
    """``config`` is as it applied to this walk. ``notices`` are the warnings about its files.

    ``spans`` have its first and last stamps, for each kind of file that was timed by them.
    """

    path: str
    name: str
    log: WalkLog
    config: Config
    signature: Array
    notices: list[Notice]
    spans: dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Reader:
    """What is done to each recording, perhaps in another process. The rest is as for ``track``."""

    config: Config
    site: Site
    fixes: Marks | str | Path | None
    fix_sigma: float | None
    ranges: Sequence[Range] | str | Path | None
    radio: Sequence[Radio] | str | Path | None
    start: Start | None
    starts: Mapping[str, Start] | None
    options: ReadingOptions | None

    def __call__(self, path: str) -> Walked | str:
        """Or else why it cannot be read."""
        try:
            return self._walked(path)
        except PdrError as error:
            cause = str(error)
        except Exception as error:
            cause = f"unexpected {error!r}; `pdr inspect` may show why, and please report it"
        return cause if cause.startswith((path, str(Path(path)))) else f"{path}: {cause}"

    def _walked(self, path: str) -> Walked:
        inputs, recording = Inputs(path), open_recording(path, self.options)
        start = place_parameters(None, None, inputs.start(self.starts, self.start))
        page = PageWalk(path, self.config.updated(start))
        config = with_start(page.config, self.site)
        config = config.updated(site_origin(config, self.site.origin))
        fixes = self._fixes(inputs, page, config)
        if any(isinstance(f, Fix) and f.sigma_m <= _LARGEST_MARK_SIGMA_M for f in fixes):
            config = _for_marks(config)
        ranges, radio = inputs.aids("ranges", self.ranges, read_ranges), inputs.radio(self.radio)
        require_names(self.site, ranges=bool(ranges), fixes=() if fixes == "auto" else fixes)

        running, signer = config.updated({MAX_BEND.name: MAX_BEND.high}), Signer()
        if not fixes:  # then its shape matters, and is worth a second pass for its calibration
            running = running.updated(look_through(recording.readings(), config)[1])
        readings = page.cut(signer.passed(recording.readings(not radio)))
        places = () if self.site or fixes == "auto" else fixes
        replay = Replay(readings, running, (), places, page.live)
        clock, (aids, stamped) = replay.clock, timed_aids(replay.clock, config, fixes, ranges)
        heard, by_stamps = clock.radio(radio)
        replay.add([*aids, *heard])
        replay.add_taps(page.placings(smooth=True))

        notices = [*recording.notices, *page.notices, *inputs.notices, *replay.pipeline.notices()]
        notices += [_IN_PARTS] * (len(replay.logs) > 1) + [_UNTIMELY] * bool(radio and not heard)
        span = -clock.shifts[0], clock.end - clock.shifts[0]
        return Walked(
            path,
            recording.name,
            max(replay.logs, key=lambda log: len(log.steps)),
            for_length_model(config)[0],
            signer.signature(),
            [n for n in notices if n.level != "info" and n.code != "north_unknown"],
            dict.fromkeys([*stamped, *["radio"] * by_stamps], span),
        )

    def _fixes(self, inputs: Inputs, page: PageWalk, config: Config) -> Fixes:
        if (given := page.fixes(self.fixes)) == "auto":
            return "auto"
        read = partial(read_marks, config=config, sigma_m=self.fix_sigma)
        return [on_time(fix, config) for fix in inputs.aids("fixes", given, read)]


def read_marks(
    path: str | Path, notices: list[Notice], config: Config, sigma_m: float | None
) -> Marks:
    """As ``read_fixes``, but fixes in metres that state no sigma are a surveyor's marks."""
    if sigma_m is None and any(isinstance(fix, Fix) for fix in read_fixes(path)):
        sigma_m = _for_marks(config)[DEFAULT_SIGMA]
    return read_fixes(path, notices, sigma_m)


def _for_marks(config: Config) -> Config:
    """Unlike a receiver's fixes, marks do not share their errors."""
    usual = {DEFAULT_SIGMA: MARK_SIGMA_M, CORRELATION: 0.0}
    return config.updated({p.name: value for p, value in usual.items() if p not in config})

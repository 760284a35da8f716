"""A finished track, which can be summarised, saved and plotted."""

from importlib.util import find_spec
from pathlib import Path

from pdr_ros.core.base.walker import walker_of
from pdr_ros.core.position.maps.geodesy import LocalFrame
from pdr_ros.errors import PdrError, how_to_install
from pdr_ros.tracking.outcome import Outcome
from pdr_ros.tracking.summary import describe


class Track(Outcome):
    """A recording's track: ``points`` and what else was found, on a clock from its first sample."""

    def summary(self) -> str:
        """What ``pdr track`` prints."""
        return describe(self)

    def save(self, path: str | Path, format: str | None = None) -> None:
        """Write the track in any format of ``--format``. Unless given, the suffix says which."""
        from pdr_ros.recordings.writers import TRACK_SUFFIXES, write_track

        formats = {suffix: name for name, suffix in TRACK_SUFFIXES.items()}
        format = format or formats.get(Path(path).suffix.lower())
        if format not in TRACK_SUFFIXES:
            raise PdrError(
                f"cannot write {path}: give a format, one of {', '.join(TRACK_SUFFIXES)}"
            )
        write_track(
            path,
            self.points,
            format,
            start_s=self.start,
            to_geo=self.origin and LocalFrame(*self.origin, self.origin_yaw).to_geodetic,
            frame="map" if self.in_map else "odom",
        )

    def teach(self, profile: str | Path, sensor_too: bool = False) -> None:
        """Add what this walk has measured of its walker, and if asked of its sensor, to a file."""
        from pdr_ros.settings import profiles

        config, notes = self.given_config or self.config, []
        known = walker_of(self.config).knows_length
        if self.measurements:
            notes.append(profiles.add_walk(profile, config, self.measurements, self.fingerprint))
        else:
            notes.append(f"This walk could not measure the steps, which takes {profiles.TAKES}.")
            if known and sensor_too:
                profiles.add_walk(profile, config)
            notes += [profiles.describe(self.config)] * known
        sensor = {name: v for name, v in self.learned.items() if name.startswith("calibration.")}
        if sensor and sensor_too:
            profiles.write_profile(profile, sensor)
            notes.append(f"Saved {' and '.join(sensor)}.")
        self.profile_note = f"{profile}: {' '.join(notes)}"

    def plot(self, path: str | Path) -> None:
        """Draw the track, its steps and its heading into a PNG file."""
        require_plotting()
        from pdr_ros.tracking.plot import draw_track

        draw_track(path, self)


def require_plotting() -> None:
    if not find_spec("matplotlib"):
        raise PdrError(f"a plot needs matplotlib: {how_to_install('matplotlib')}")

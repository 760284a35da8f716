"""Names a batch's outputs so that none replaces another, an input or some other recording."""

import os
from collections.abc import Iterable, Sequence
from itertools import chain, count
from pathlib import Path

from pdr_ros.recordings.sources import name_of

_RECORDING_HEADER = b"t,ax,ay,az"


def output_stems(
    recordings: Sequence[str], folder: Path, suffixes: Sequence[str], keep: Iterable[str] = ()
) -> list[Path]:
    """For each recording a path in the folder, to which each of the suffixes may be added.

    It is the recording's name without any suffix, followed by -2, -3, ... if that is taken.
    """
    inputs = [Path(os.path.realpath(path)) for path in (*recordings, *keep)]
    protected = {_key(path) for given in inputs for path in (given, *given.parents)}
    names = [name_of(Path(recording)) for recording in recordings]
    wanted, taken, stems = {name.casefold() for name in names}, set(), []
    for name in names:
        numbered = (f"{name}-{number}" for number in count(2))
        for candidate in chain([name], (n for n in numbered if n.casefold() not in wanted)):
            targets = [folder / f"{candidate}{suffix}" for suffix in suffixes]
            if candidate.casefold() not in taken and not any(
                _key(target) in protected or _is_someone_elses(target) for target in targets
            ):
                break
        taken.add(candidate.casefold())
        stems.append(folder / candidate)
    return stems


def _key(path: Path) -> object:
    """Equal for two names of one file, on a disk that ignores letter case too."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def _is_someone_elses(target: Path) -> bool:
    """A plain recording, or a folder other than a bag that holds only a track."""
    try:
        if target.is_dir():
            metadata = target / "metadata.yaml"
            return not metadata.is_file() or b"sensor_msgs/msg/Imu" in metadata.read_bytes()
        if target.is_file():
            with target.open("rb") as file:
                return _RECORDING_HEADER in file.read(32)
    except OSError:
        pass  # writing will fail too, and say why
    return False

"""Message definitions from the user's .msg files, for bags that hold none, as Humble's do not."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from pdr_ros.errors import RecordingError
from pdr_ros.recordings import limits
from pdr_ros.recordings.bags.messages import standard_types
from pdr_ros.recordings.bags.storage import Topic
from pdr_ros.recordings.sources import optional
from pdr_ros.settings.text import decode

_TYPE = re.compile(r"\w+/msg/\w+")


def lacks_definition(topic: Topic) -> bool:
    is_custom = topic.encoding == "cdr" and topic.type not in standard_types().fielddefs
    return is_custom and not topic.definition.strip() and bool(_TYPE.fullmatch(topic.type))


def file_name(kind: str) -> str:
    return f"{kind.rpartition('/')[2]}.msg"


def with_definitions(topics: list[Topic], paths: str) -> tuple[list[Topic], list[str]]:
    """The topics, defined by the files and folders in ``paths``; and what kept any from that."""
    files = [file for path in paths.split(",") if path for file in _files(Path(path).expanduser())]
    defined, faults = [], []
    for topic in topics:
        if files and lacks_definition(topic) and _file_of(topic.type, files):
            try:
                topic = replace(topic, definition=_definition(topic.type, files))
            except RecordingError as error:
                faults.append(str(error))
        defined.append(topic)
    return defined, faults


def _files(path: Path) -> list[Path]:
    if not (found := sorted(path.rglob("*.msg")) if path.is_dir() else [path] * path.is_file()):
        raise RecordingError(f"--msg {path} is neither a file nor a folder with .msg files")
    return found


def _file_of(kind: str, files: list[Path]) -> Path | None:
    """The file with the type's name, and of several the one in its package."""
    named = [file for file in files if file.name == file_name(kind)]
    package = kind.partition("/")[0]
    return max(named, key=lambda file: package in file.resolve().parts, default=None)


def _definition(kind: str, files: list[Path]) -> str:
    """The type and all that it holds, as a bag of a later release has them."""
    typesys = optional("rosbags.typesys", "rosbags", "a ROS bag")
    found: dict[str, Any] = {}
    wanted = [kind]
    while wanted:
        name = wanted.pop()
        if name in found or name in standard_types().fielddefs:
            continue
        if not (file := _file_of(name, files)):
            raise RecordingError(f"{kind} holds a {name}; add --msg {file_name(name)}")
        limits.check_size(str(file), file.stat().st_size, limits.LINE_CHARS)
        try:
            found |= typesys.get_types_from_msg(decode(file.read_bytes()), name)
        except Exception as error:  # its parser also fails by assertion
            raise RecordingError(f"{file} is no message definition; check --msg") from error
        wanted += _TYPE.findall(repr(found[name][1]))
    store = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
    try:
        store.register(found)
        return str(store.generate_msgdef(kind, ros_version=2)[0])
    except Exception as error:  # such as a type that holds itself
        raise RecordingError(f"the files of --msg do not define {kind}; check them") from error

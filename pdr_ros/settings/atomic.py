"""Writes a file or folder so that it appears whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from pdr_ros.errors import PdrError


@contextmanager
def atomic_path(path: str | Path, replace_folder: bool = False) -> Iterator[Path]:
    """A path of the same name at which to create a file or folder; on success it becomes ``path``.

    Missing parent folders are made. An existing folder is refused unless ``replace_folder``.
    """
    given = Path(path)
    try:
        if given.exists() and not (given.is_file() or given.is_dir()):
            yield given  # a pipe or a device, which cannot be replaced
            return
        target = Path(os.path.realpath(given))
        if target.is_dir() and not replace_folder:
            raise PdrError(f"cannot write {path}: it is a folder; choose another name")
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".pdr-", dir=target.parent) as folder:
            staged = Path(folder, target.name)
            yield staged
            _move_into_place(staged, target)
    except OSError as error:
        cause = "a file is where a folder should be" if _is_blocked(error) else error.strerror
        raise PdrError(f"cannot write {path}: {cause or error}; choose another place") from error


@contextmanager
def atomic_text(path: str | Path) -> Iterator[TextIO]:
    """A UTF-8 text file, without newline translation, that becomes ``path`` on success."""
    with (
        atomic_path(path) as staged,
        staged.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        yield file


def _is_blocked(error: OSError) -> bool:
    return isinstance(error, (FileExistsError, NotADirectoryError))


def _move_into_place(staged: Path, target: Path) -> None:
    if not target.is_dir():
        if target.exists() and staged.is_file():
            shutil.copymode(target, staged)
        staged.replace(target)
        return
    old = target.replace(staged.with_name("1" if staged.name == "0" else "0"))
    try:
        staged.replace(target)
    except BaseException:
        old.replace(target)
        raise

"""The walks' readings and steps in one SQLite file, which outlives a crash at any moment."""

import json
import math
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from pdr_ros.core.base.types import Array, Notice, Radio, TrackPoint
from pdr_ros.errors import PdrError
from pdr_ros.phone import limits
from pdr_ros.phone.batch import Sensed
from pdr_ros.phone.walk.entry import Entry
from pdr_ros.recordings.excerpt import IMU, WIDTHS, Excerpt, tables_of

_VERSION, _KIND = 1, 0x70647277  # "pdrw"
# The exclusive lock keeps a second bridge out, and the system frees it when this one dies.
_SCHEMA = f"""
    PRAGMA auto_vacuum = FULL;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    PRAGMA secure_delete = ON;
    PRAGMA application_id = {_KIND};
    PRAGMA user_version = {_VERSION};
    CREATE TABLE IF NOT EXISTS readings (run TEXT, kind INT, first REAL, last REAL, data BLOB);
    CREATE INDEX IF NOT EXISTS by_time ON readings (run, last, first, kind);
    CREATE TABLE IF NOT EXISTS radio (run TEXT, t REAL, signals TEXT);
    CREATE INDEX IF NOT EXISTS radio_by_time ON radio (run, t);
    CREATE TABLE IF NOT EXISTS walks (name TEXT PRIMARY KEY, entry TEXT);
    CREATE TABLE IF NOT EXISTS tracks (name TEXT PRIMARY KEY, points TEXT);
    CREATE TABLE IF NOT EXISTS states (name TEXT PRIMARY KEY, state TEXT);
"""
_WITHIN = "FROM readings WHERE run = ? AND last > ? AND first <= ?"
_HEARD = "FROM radio WHERE run = ? AND t > ? AND t <= ?"
_ROWS_AT_ONCE = 2000  # so that a long walk never holds up the one under way


class Journal:
    """Thread-safe. Without a path, or where the file cannot be used, it is held in memory.

    A failure is never raised, since the walk must go on: ``notices`` tells of it.
    """

    def __init__(self, path: Path | None = None, quota_bytes: int = 0) -> None:
        self._lock = threading.RLock()
        self.path, self.quota_bytes = path, quota_bytes
        self._faults: dict[str, Notice] = {}
        self.is_taken = False  # by another bridge
        if path:
            try:
                self._file = _opened(path)
                return
            except (OSError, sqlite3.Error) as error:
                self.is_taken = "locked" in str(error)
                cause = "another bridge has it" if self.is_taken else _cause(error)
                text = (
                    f"Walks are lost when the bridge stops, because {path} cannot be used: "
                    f"{cause}. Name another file with phone.journal."
                )
                self._faults["open"] = Notice("journal", text)
        self.path, self.quota_bytes = None, limits.MAX_KEPT_BYTES
        self._file = sqlite3.connect(":memory:", check_same_thread=False)
        self._file.executescript(_SCHEMA)

    def notices(self) -> list[Notice]:
        return list(self._faults.copy().values())

    def described(self) -> str:
        if not self.path:
            return "Walks are kept in memory alone, so download them before you stop the bridge."
        return f"Walks are kept in {self.path}, up to {self.quota_bytes / 1e6:.0f} MB."

    def close(self) -> None:
        with self._lock:
            self._file.close()

    @property
    def used_bytes(self) -> int:
        rows = self._ask("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
        return int(rows[0][0]) if rows else 0

    def add(self, run: str, readings: Iterable[Sensed], state: object = None) -> None:
        """``state`` replaces the last one, together with the readings or not at all."""
        with self._writing() as file:
            for reading in readings:
                if isinstance(reading, Radio):
                    heard = run, reading.t, json.dumps(dict(reading.signals))
                    file.execute("INSERT INTO radio VALUES (?, ?, ?)", heard)
                    continue
                for kind, rows in tables_of(reading):
                    t, data = rows[:, 0], rows.astype("<f8").tobytes()
                    row = run, kind, t.min(), t.max(), data
                    file.execute("INSERT INTO readings VALUES (?, ?, ?, ?, ?)", row)
            if state is not None:
                file.execute("REPLACE INTO states VALUES ('intake', ?)", [json.dumps(state)])

    def state(self) -> Any:
        return next((json.loads(text) for (text,) in self._ask("SELECT state FROM states")), None)

    def span(self, run: str) -> tuple[float, float]:
        """The stamps of a run's first and last IMU samples; minus infinity if it has none."""
        query = "SELECT first, last FROM readings WHERE run = ? AND kind = ? ORDER BY last"
        first, last = (self._ask(f"{query} {way} LIMIT 1", run, IMU) for way in ("ASC", "DESC"))
        return (first[0][0], last[0][1]) if first and last else (-math.inf, -math.inf)

    def between(self, run: str, start: float, end: float, also: str = "") -> Excerpt:
        """What came after ``start``, up to and including ``end``, and all of the run ``also``."""
        tables = self._tables(run, start, end), self._tables(also, -math.inf, math.inf)
        joined = (np.concatenate(pair) for pair in zip(*tables, strict=True))
        imu, mag, air, fixes = (rows[rows[:, 0].argsort(kind="stable")] for rows in joined)
        return Excerpt(imu, mag, air, fixes, self._radio(run, start, end))

    def drop(self, run: str, start: float = -math.inf, end: float = math.inf) -> None:
        """Delete the readings that lie wholly within this span."""
        query = f"SELECT rowid {_WITHIN} AND first > ? AND last <= ?"
        for part in _parts(self._ask(query, run, start, end, start, end)):
            with self._writing() as file:
                file.execute(f"DELETE FROM readings WHERE rowid IN ({part})")
        for part in _parts(self._ask(f"SELECT rowid {_HEARD}", run, start, end)):
            self._ask(f"DELETE FROM radio WHERE rowid IN ({part})")
        self._ask("PRAGMA wal_checkpoint(TRUNCATE)")

    def entries(self) -> list[Entry]:
        """The oldest first. One that needs a plug-in which has gone is left out, and kept."""
        entries = []
        for (text,) in self._ask("SELECT entry FROM walks ORDER BY rowid"):
            with suppress(PdrError, ValueError, TypeError, KeyError):
                entries.append(Entry.from_text(text))
        return entries

    def points(self, name: str) -> list[TrackPoint]:
        found = self._ask("SELECT points FROM tracks WHERE name = ?", name)
        return [TrackPoint(*row) for (text,) in found for row in json.loads(text)]

    def save(self, entry: Entry, points: list[TrackPoint] | None = None) -> None:
        rows = None if points is None else json.dumps([[*vars(p).values()] for p in points])
        with self._writing() as file:
            upsert = "INSERT INTO walks VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET entry = ?"
            file.execute(upsert, (entry.name, *[entry.as_text()] * 2))
            if rows:
                file.execute("REPLACE INTO tracks VALUES (?, ?)", (entry.name, rows))

    def forget(self, name: str) -> None:
        """Delete a walk's entry and its steps."""
        with self._writing() as file:
            for table in ("walks", "tracks"):
                file.execute(f"DELETE FROM {table} WHERE name = ?", [name])

    def _tables(self, run: str, start: float, end: float) -> list[Array]:
        found = [bytearray() for _ in WIDTHS]
        for part in _parts(self._ask(f"SELECT rowid {_WITHIN}", run, start, end)):
            for kind, data in self._ask(f"SELECT kind, data FROM readings WHERE rowid IN ({part})"):
                found[kind] += data
        pairs = zip(found, WIDTHS, strict=True)
        tables = (np.frombuffer(data, "<f8").reshape(-1, width) for data, width in pairs)
        return [rows[(start < rows[:, 0]) & (rows[:, 0] <= end)] for rows in tables]

    def _radio(self, run: str, start: float, end: float) -> list[Radio]:
        found = []
        for part in _parts(self._ask(f"SELECT rowid {_HEARD} ORDER BY t, rowid", run, start, end)):
            query = f"SELECT t, signals FROM radio WHERE rowid IN ({part}) ORDER BY t, rowid"
            found += [Radio(t, json.loads(text)) for t, text in self._ask(query)]
        return found

    def _ask(self, query: str, *values: object) -> list[Any]:
        with self._writing() as file:
            return file.execute(query, values).fetchall()
        return []

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock:
                try:
                    yield self._file
                    self._file.commit()
                finally:
                    self._file.rollback()
        except sqlite3.Error as error:
            text = (
                f"Part of this walk is missing from downloads, because the journal {self.path} "
                f"has failed: {error}. Make room on its disk, or name another with phone.journal."
            )
            self._faults["write"] = Notice("journal", text, "error")

    def clear_fault(self) -> None:
        """A new walk has lost nothing yet."""
        self._faults.pop("write", None)


def _opened(path: Path) -> sqlite3.Connection:
    """Only its owner may read where they have walked."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):  # opening a file that this process has locked would free it
        path.touch(0o600, exist_ok=False)
    with ExitStack() as stack:
        file = sqlite3.connect(path, timeout=0.0, check_same_thread=False)
        stack.callback(file.close)
        file.execute("PRAGMA locking_mode = EXCLUSIVE")
        marks = file.execute("SELECT * FROM pragma_user_version, pragma_application_id").fetchone()
        if marks != (_VERSION, _KIND) and file.execute("SELECT 1 FROM sqlite_master").fetchall():
            raise sqlite3.DatabaseError("it is no journal of this version of pdr_ros")
        file.executescript(_SCHEMA)
        stack.pop_all()
    return file


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def _parts(rows: list[Any]) -> Iterator[str]:
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        yield ",".join(str(number) for (number,) in rows[start : start + _ROWS_AT_ONCE])

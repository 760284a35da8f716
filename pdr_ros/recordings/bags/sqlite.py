"""The SQLite container of ROS 2 bags."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from pdr_ros.errors import RecordingError
from pdr_ros.recordings.bags.storage import Message, Topic

MAGIC = b"SQLite format 3\0"


class SqliteFile:
    def __init__(self, path: Path, on_cut: Callable[[], None]) -> None:
        self._path = path
        self._on_cut = on_cut

    def topics(self) -> list[Topic]:
        with self._database() as database:
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
            if not {"topics", "messages"} <= tables:
                raise RecordingError("it is an SQLite database but no ROS 2 bag; export it as CSV")
            definitions = {}
            if "message_definitions" in tables:
                query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
                definitions = dict(database.execute(query))
            rows = database.execute("SELECT name, type, serialization_format FROM topics")
            return [Topic(str(n), str(t), str(definitions.get(t, "")), str(e)) for n, t, e in rows]

    def messages(self, topics: Sequence[str]) -> Iterator[Message]:
        with self._database() as database:
            names = {
                i: n for i, n in database.execute("SELECT id, name FROM topics") if n in topics
            }
            rows = database.execute(
                "SELECT topic_id, timestamp, data FROM messages "
                f"WHERE topic_id IN ({','.join('?' * len(names))}) "
                "AND typeof(timestamp) = 'integer' AND typeof(data) = 'blob' "
                "ORDER BY timestamp, id",
                list(names),
            )
            for topic, time, data in rows:
                yield names[topic], time, data

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        # A killed recorder may leave its last messages in a write-ahead log beside the file.
        logged = self._path.with_name(f"{self._path.name}-wal").exists()
        uri = f"{self._path.resolve().as_uri()}?{'mode=ro' if logged else 'immutable=1'}"
        try:
            with closing(sqlite3.connect(uri, uri=True, check_same_thread=False)) as database:
                yield database
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise RecordingError(
                f"the bag's database is damaged ({error}); copy it again, or repair it with "
                "sqlite3's .recover"
            ) from error

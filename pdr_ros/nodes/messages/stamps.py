"""Between message stamps and the core's seconds."""

from builtin_interfaces.msg import Time

NS_PER_S = 1_000_000_000


def split(ns: int) -> tuple[int, int]:
    """A stamp's two fields. The seconds wrap, as an int32 does."""
    sec, nanosec = divmod(ns, NS_PER_S)
    return (sec + 2**31) % 2**32 - 2**31, nanosec


def stamp(ns: int) -> Time:
    sec, nanosec = split(ns)
    return Time(sec=sec, nanosec=nanosec)


def nanoseconds(time: Time) -> int:
    return int(time.sec * NS_PER_S + time.nanosec)


class Timeline:
    """Seconds from the first stamp seen: a float that counts from 1970 loses nanoseconds."""

    def __init__(self) -> None:
        self._origin_ns: int | None = None

    def seconds(self, ns: int) -> float:
        if self._origin_ns is None:
            self._origin_ns = ns
        return (ns - self._origin_ns) / NS_PER_S

    def nanoseconds(self, t: float) -> int:
        return (self._origin_ns or 0) + round(t * NS_PER_S)

"""Profiles: config files that keep a walker's evidence and a sensor's calibration.

Several processes may save to one file.
"""

import math
import shlex
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.doubt import believed, doubted
from pdr_ros.core.base.evidence import (
    CONCLUDED,
    DIRECTION,
    EVIDENCE,
    LENGTH_MODEL,
    STATED,
    Measurement,
    as_text,
    from_text,
    scales_from_text,
)
from pdr_ros.core.base.walker import USUAL_HZ, Walker, by_walk, is_running, mean_length
from pdr_ros.core.position.learning.lesson import Lesson, learn
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping.length import learned
from pdr_ros.core.stepping.length.law import LAW, law_id
from pdr_ros.errors import ConfigError
from pdr_ros.settings.files import read_parameters

TAKES = (
    "some 100 m with good GPS or other fixes, over 120 m between close walls of a floor plan "
    "without getting lost, or some 50 m located in a site's magnetic field"
)
SHOWN_LETTERS = 10  # of a walk's word

_VAGUE_SIGMA = 0.1
_BETWEEN_LAWS = 0.05  # by how much two fits differ on one walker


class WalkForgottenError(ConfigError):
    """A walk that was to be saved again has been taken out of the profile meanwhile."""


@dataclass(frozen=True)
class Doubt:
    """``ratio`` is a walk's lengths over those that were expected, and ``text`` says so."""

    ratio: float
    text: str


@dataclass(frozen=True)
class Saved:
    """``text`` says what the profile knows now. A ``doubt`` says what became of the walk,
    and ``replaced`` which scales it has displaced. ``values`` are the file's as the save left it.
    """

    word: str
    text: str
    doubt: Doubt | None
    replaced: str
    values: Mapping[str, object]


@dataclass(frozen=True)
class KnownWalk:
    """``factor`` is on the model's lengths, and ``status`` is used, doubted or trusted."""

    word: str
    day: date
    model: str
    carries: tuple[str, ...]
    factor: float
    stated: bool
    status: str


def read_profile(path: str | Path) -> dict[str, object]:
    """The values in a profile; none if it does not exist yet."""
    return read_parameters(path) if Path(path).expanduser().exists() else {}


def write_profile(path: str | Path, values: Mapping[str, object]) -> None:
    """Save values for every node and command. An existing profile keeps its other values."""
    with _editing(path) as saved:
        saved.update(values)


def disagreement(path: str | Path, config: Config, lesson: Lesson) -> Doubt | None:
    """Whether a walk disagrees with the profile, or with anybody's steps. Nothing is saved."""
    values = read_profile(path)
    config, lesson = _in_its_terms(values, config, lesson)
    taught = learn(_evidence(values), lesson, learned.model_name(config))
    return _doubt(taught.miss, alone=taught.alone) if taught.miss else None


def add_walk(
    path: str | Path, config: Config, lesson: Lesson, trust: bool = False, saved_as: str = ""
) -> Saved:
    """Add what a walk has measured of steps made with ``config``.

    It replaces what the same walk gave before. With ``trust`` it is used whatever the others say.
    A known distance also replaces the scales that were set by hand. A walk that was ``saved_as``
    a word must still be there.
    """
    from pdr_ros.settings.profile_file import editing_profile

    with editing_profile(path) as saved:
        config, lesson = _in_its_terms(saved, config, lesson)
        model, replaced = learned.model_name(config), ""
        if model == law_id(config[LAW]):
            saved[LAW.name] = config[LAW]
        if saved_as and saved_as not in by_walk(_evidence(saved)):
            raise WalkForgottenError(f"{path} no longer has the walk {saved_as}")
        taught = learn(_evidence(saved), lesson, model, trust=trust)
        saved[EVIDENCE.name] = as_text(taught.evidence)
        by_hand = learned.set_by_hand(Config(saved))
        if by_hand and lesson.stated and taught.fate == "used":
            saved |= scales_from_text(str(saved.get(CONCLUDED.name, "")))
            replaced = f"Its distance replaces {_listed(by_hand)}, which was set by hand."
        _conclude(saved, model)
    doubt = None
    if taught.miss:
        doubt = _doubt(taught.miss, alone=taught.alone)
        doubt = replace(doubt, text=f"{doubt.text} {_advice(taught.fate, path, taught.word)}")
    return Saved(taught.word, describe(Config(saved)), doubt, replaced, saved)


def list_walks(path: str | Path) -> list[KnownWalk]:
    """The walks in a profile, in the order in which they were last saved."""
    evidence = _evidence(read_profile(path))
    known: list[KnownWalk] = []
    for model in dict.fromkeys(m.model for m in reversed(evidence)):
        own = [m for m in evidence if m.model == model]
        aside = doubted(own)
        known[:0] = [
            KnownWalk(
                word,
                walk[0].day,
                model,
                tuple(dict.fromkeys(_where(m.carry, is_running(m.cadence)) for m in walk)),
                math.exp(mean_length(walk)),
                any(m.kind == STATED for m in walk),
                "doubted" if word in aside else "trusted" if walk[0].trusted else "used",
            )
            for word, walk in by_walk(own).items()
        ]
    return known


def forget_walks(path: str | Path, words: Collection[str]) -> str:
    """Remove walks, named by their words or the starts of those, and say what is known now."""
    return _revise(path, words, lambda m: [])


def trust_walks(path: str | Path, words: Collection[str]) -> str:
    """Use these walks however they disagree with the others, and say what is known now."""
    return _revise(path, words, lambda m: [replace(m, trusted=True)])


def describe(config: Config) -> str:
    """What a profile knows of its walker's steps and how surely, in a sentence or two."""
    config = config.updated(learned.upgraded(config))
    own = [m for m in from_text(config[EVIDENCE]) if m.model == config[LENGTH_MODEL]]
    walker, by_hand = Walker(believed(own)), learned.set_by_hand(config)
    lengths = [m for m in walker.evidence if m.kind != DIRECTION]
    said = ["The step length has not been learned yet."]
    if lengths:
        parts = []
        kinds = Counter((m.carry, is_running(m.cadence)) for m in lengths if m.sigma < _VAGUE_SIGMA)
        for (carry, running), _ in kinds.most_common() or [(("unknown", False), 0)]:
            log, sigma = walker.estimate(carry, USUAL_HZ["running" if running else "walking"])
            parts.append(f"{math.exp(log):.2f} ± {sigma:.2f} ({_where(carry, running)})")
        verb = "would be" if by_hand else "are"
        walks = _walks(len(by_walk(lengths)))
        said = [f"After {walks}, the steps {verb} scaled by {', '.join(parts)}."]
    if by_hand:
        said.append(f"{_listed(by_hand)} was set by hand, and holds until its line is deleted.")
    if aside := len(by_walk(own)) - len(by_walk(walker.evidence)):
        said.append(f"It leaves out {_walks(aside)} that the others contradict.")
    return " ".join(said)


@contextmanager
def _editing(path: str | Path) -> Iterator[dict[str, object]]:
    from pdr_ros.settings.profile_file import editing_profile

    with editing_profile(path) as saved:
        yield saved
        _conclude(saved)


def _conclude(saved: dict[str, object], model: str = "") -> None:
    """Work the scales out anew, for this model or the file's."""
    config = Config(saved)
    if not model or learned.set_by_hand(config):  # those are for the model that the file names
        model = config[LENGTH_MODEL] or model
    if model:
        saved |= learned.conclusions(config, model)


def _in_its_terms(
    values: Mapping[str, object], config: Config, lesson: Lesson
) -> tuple[Config, Lesson]:
    """The config with the profile's gait law. Steps of another fit of that teach less surely."""
    own = config.updated({LAW.name: learned.law_to_keep(make_config(values), config)})
    if learned.model_name(own) == learned.model_name(config):
        return own, lesson
    found = [replace(m, sigma=math.hypot(m.sigma, _BETWEEN_LAWS)) for m in lesson.found]
    return own, replace(lesson, found=found)


def _evidence(values: Mapping[str, object]) -> Sequence[Measurement]:
    config = make_config(values)
    return from_text(config.updated(learned.upgraded(config))[EVIDENCE])


def _revise(
    path: str | Path, words: Collection[str], change: Callable[[Measurement], list[Measurement]]
) -> str:
    with _editing(path) as saved:
        evidence = _evidence(saved)
        chosen = {_whole_word(path, start, by_walk(evidence)) for start in words}
        revised = (change(m) if m.walk in chosen else [m] for m in evidence)
        saved[EVIDENCE.name] = as_text(m for some in revised for m in some)
        if LAW.name in saved and not (saved[EVIDENCE.name] or learned.set_by_hand(Config(saved))):
            saved[LAW.name] = ""
    return describe(Config(saved))


def _whole_word(path: str | Path, start: str, known: Collection[str]) -> str:
    found = [start] if start in known else [w for w in known if start and w.startswith(start)]
    if len(found) != 1:
        fault = f"{start!r} could be {' or '.join(found)}" if found else f"it has no walk {start!r}"
        raise ConfigError(f"{path}: {fault}; see pdr profile list {shlex.quote(str(path))}")
    return found[0]


def _doubt(miss: float, *, alone: bool) -> Doubt:
    ratio, expected = math.exp(miss), "is usual" if alone else "the profile expects"
    size = f"{abs(ratio - 1.0):.0%} {'longer' if miss > 0.0 else 'shorter'}"
    return Doubt(ratio, f"This walk makes the steps {size} than {expected}.")


def _advice(fate: str, path: str | Path, word: str) -> str:
    walk = shlex.join([str(path), word[:SHOWN_LETTERS]])
    return {
        "used": f"It is used. If it is wrong, run: pdr profile forget {walk}",
        "doubted": f"It is set aside. If it is right, run: pdr profile trust {walk}",
        "refused": f"What it gave before is kept. To replace that, run: pdr profile forget {walk}",
    }[fate]


def _where(carry: str, running: bool) -> str:
    return ("any carry" if carry == "unknown" else carry) + (", running" if running else "")


def _walks(count: int) -> str:
    return f"{count} {'walk' if count == 1 else 'walks'}"


def _listed(values: Mapping[str, float]) -> str:
    return " with ".join(f"{name}: {value:g}" for name, value in values.items())

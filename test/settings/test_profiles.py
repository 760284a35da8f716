import itertools
import math
import random
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from pdr_ros import PdrError, Pipeline, load_config, make_config
from pdr_ros.core.base.evidence import Measurement
from pdr_ros.core.base.walker import Walker, length_factor, walker_of
from pdr_ros.core.position.error_model import PACE, RUN, ErrorModel, gain_row
from pdr_ros.core.position.learning.lesson import Lesson
from pdr_ros.core.position.learning.rhythm import same_walk, word_for
from pdr_ros.core.stepping import length
from pdr_ros.core.stepping.length.learned import for_length_model
from pdr_ros.settings.profiles import (
    WalkForgottenError,
    add_walk,
    disagreement,
    forget_walks,
    list_walks,
    read_profile,
    trust_walks,
    write_profile,
)

VERSION_1 = """# Mine
/**:
  ros__parameters:
    profile_version: 1
    calibration.gyro_bias: [0.001, 0.0, 0.0]
    length.carry_scale.swing: 1.05
    length.scale: 1.1
"""
WITH_MORE = """# The robot's walker
/**:
  ros__parameters:
    use_sim_time: true  # for replays
    # As the driver's
    qos_overrides:
      /imu/data_raw:
        subscription: {depth: 10, reliability: best_effort}
    noise:
      gyro: 0.00030  # from the data sheet
# The end
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "me.yaml"


def factor(path, carry, cadence=1.8, **values):
    config = for_length_model(make_config(read_profile(path) | values))[0]
    return length_factor(config, carry, cadence) * length.height_factor(config)


def times(walk):
    chance = random.Random(walk)
    return list(itertools.accumulate(chance.gauss(0.55, 0.02) for _ in range(120)))


def lesson(walk, needed, carry="hand", cadence=1.8, kind="length"):
    return Lesson([Measurement(kind, carry, cadence, math.log(needed), 0.015)], times(walk))


def teach(path, walk, carry, needed, cadence=1.8, **values):
    """A walk, tracked with the profile so far, whose bare steps need this factor."""
    config = make_config(read_profile(path) | values)
    return add_walk(path, config, lesson(walk, needed, carry, cadence))


def test_other_carries_do_not_undo_what_was_learned_in_any_order(tmp_path):
    walks, results = [("a", "swing", 1.15), ("b", "hand", 0.95), ("c", "pocket", 0.95)], []
    for k, order in enumerate(itertools.permutations(walks)):
        for walk in order:
            teach(tmp_path / f"{k}.yaml", *walk)
        results.append(factor(tmp_path / f"{k}.yaml", "swing"))
    assert min(results) > 1.09 and max(results) - min(results) < 1e-3


def test_running_and_cadence_are_learned_apart_from_walking(path):
    for k in range(6):
        teach(path, f"slow{k}", "hand", 0.95, 1.6)
        teach(path, f"brisk{k}", "hand", 1.05, 2.0)
        teach(path, f"run{k}", "hand", 1.3, 2.7)
    factors = [factor(path, "hand", cadence) for cadence in (1.6, 2.0, 2.7)]
    assert factors == pytest.approx([0.95, 1.05, 1.3], abs=0.02)


def test_a_calibrated_walker_has_a_narrower_ellipse_but_not_when_running(path):
    def sigma(config, running):
        row = gain_row("hand").real.copy()
        row[[PACE, RUN]] = 0.0, running
        return math.sqrt(row @ ErrorModel(config).prior() @ row)

    for walk in "abc":
        text = teach(path, walk, "hand", 1.1).text
    assert "After 3 walks" in text and "1.09 ± 0.02 (hand)" in text
    assert sigma(load_config(path), False) < 0.6 * sigma(make_config(), False)
    assert sigma(load_config(path), True) > 0.09


def test_the_same_walk_counts_once(path):
    assert teach(path, "a", "hand", 1.1) == teach(path, "a", "hand", 1.1)


def test_old_evidence_fades():
    new = Measurement("length", "hand", 1.8, 0.1, 0.01, "new", day=date(2025, 1, 1))
    month, years = (
        Walker([new, replace(new, value=0.0, walk="old", day=day)]).estimate("hand", 1.8)[0]
        for day in (date(2024, 12, 1), date(2021, 1, 1))
    )
    assert month == pytest.approx(0.048, abs=0.003) and years > 0.08


@pytest.mark.parametrize(
    ("errors", "bias"), [([0.2], 0.0), ([0.2, -0.25, 0.3, -0.2], 0.0), ([0.15] * 8, 0.135)]
)
def test_only_a_direction_bias_that_repeats_is_applied(path, errors, bias):
    for k, error in enumerate(errors):
        found = [Measurement("direction", "swing", 1.8, error, 0.01)]
        add_walk(path, make_config(), Lesson(found, times(k)))
    assert walker_of(load_config(path)).bias["swing"] == pytest.approx(bias, abs=0.01)


def test_evidence_belongs_to_its_length_model(path, monkeypatch):
    teach(path, "a", "hand", 1.2)
    learned, pendulum = factor(path, "hand"), {"length.method": "pendulum"}
    assert factor(path, "hand", **pendulum) == 1.0
    teach(path, "b", "hand", 0.8, **pendulum)
    assert factor(path, "hand") == pytest.approx(learned) and factor(path, "hand", **pendulum) < 0.9

    monkeypatch.setattr(length, "model_id", lambda config: "gait-refitted")
    assert factor(path, "hand") == 1.0
    assert "profile_for_other_model" in [n.code for n in Pipeline(load_config(path)).notices()]


def test_measured_length_replaces_the_guess_from_height(path):
    tall = {"walker.height_m": 1.95}
    for walk in "abcd":
        teach(path, walk, "hand", 1.05, **tall)
    assert factor(path, "hand") == factor(path, "hand", **tall) == pytest.approx(1.05, abs=0.005)


def test_version_1_keeps_its_lengths_through_a_refit_and_a_save(path, monkeypatch):
    refit = dict.fromkeys(length.since_release(make_config()), 1.04) | {"swing": 1.1}
    monkeypatch.setattr(length, "since_release", lambda config: refit)
    path.write_text(VERSION_1)
    expected = pytest.approx([1.1 / 1.04, 1.1 * 1.05 / 1.1], abs=0.002)
    assert load_config(path).value("length.scale") == 1.1
    assert [factor(path, "hand"), factor(path, "swing")] == expected

    write_profile(path, {"noise.gyro": 1e-3})
    saved = load_config(path)
    assert saved.value("profile_version") == 3 and "# Mine" in path.read_text()
    assert saved.value("calibration.gyro_bias") == (0.001, 0.0, 0.0)
    assert [factor(path, "hand"), factor(path, "swing")] == expected

    teach(path, "a", "swing", 1.25)
    assert 1.1 < factor(path, "swing") < 1.22


def test_a_damaged_line_is_named_and_the_file_is_left_alone(path):
    teach(path, "a", "hand", 1.1)
    path.write_text(text := path.read_text().replace("length hand", "length hnad"))
    with pytest.raises(PdrError, match=r"me\.yaml, line \d+.*hnad"):
        add_walk(path, make_config(), lesson("b", 1.0))
    assert path.read_text() == text


def three_that_agree(path):
    for walk, needed in zip("abc", (1.08, 1.1, 1.12), strict=True):
        assert teach(path, walk, "hand", needed).doubt is None
    return factor(path, "hand")


@pytest.mark.parametrize("wrong", [1.6, 1 / 1.6])
def test_a_walk_that_disagrees_is_set_aside_until_it_is_trusted(path, wrong):
    sound, odd = three_that_agree(path), lesson("x", 1.1 * wrong)
    text = path.read_text()
    assert disagreement(path, make_config(), odd).ratio == pytest.approx(wrong, rel=0.02)
    assert path.read_text() == text

    saved = add_walk(path, make_config(), odd)
    assert "set aside" in saved.doubt.text and "leaves out 1 walk" in saved.text
    assert factor(path, "hand") == sound
    trust_walks(path, [saved.word[:6]])
    assert add_walk(path, make_config(), odd).doubt is None
    assert [walk.status for walk in list_walks(path)] == ["used", "used", "used", "trusted"]
    assert factor(path, "hand") == pytest.approx(sound * wrong**0.25, rel=0.02)
    forget_walks(path, [saved.word])
    assert factor(path, "hand") == sound


@pytest.mark.parametrize("cadence", [2.5, 2.7, 3.1])
@pytest.mark.parametrize(("ratio", "odd"), [(1.6, 1), (1.5, 1), (0.63, 1), (1.3, 0), (0.77, 0)])
def test_a_new_carry_in_a_new_gait_is_doubted_only_beyond_what_people_do(path, cadence, ratio, odd):
    sound = three_that_agree(path)
    saved = teach(path, "x", "pocket", sound * ratio, cadence)
    assert [walk.status for walk in list_walks(path)] == ["used"] * 3 + [("used", "doubted")[odd]]
    assert bool(saved.doubt) == odd


def test_an_odd_first_walk_is_used_with_a_warning_until_others_contradict_it(path, tmp_path):
    assert "It is used" in teach(path, "x", "hand", 1.73).doubt.text
    for walk, needed in zip("abc", (1.08, 1.1, 1.12), strict=True):
        teach(path, walk, "hand", needed)
    assert factor(path, "hand") == three_that_agree(tmp_path / "sound.yaml")


def test_a_lasting_change_wins_and_a_run_is_no_disagreement(path):
    three_that_agree(path)
    assert teach(path, "run", "hand", 1.4, 2.7).doubt is None
    for k in range(5):
        teach(path, f"limp{k}", "hand", 0.75)
    assert factor(path, "hand") == pytest.approx(0.75, abs=0.02)


def test_wrong_fixes_do_not_replace_what_the_same_walk_gave(path):
    teach(path, "a", "hand", 1.1)
    text = path.read_text()
    assert "before is kept" in teach(path, "a", "hand", 1.76).doubt.text
    assert path.read_text() == text


@pytest.mark.parametrize("day", ["2099-01-01", "9999-12-31", "1970-01-01"])
def test_an_impossible_day_gives_a_walk_the_usual_weight(path, day):
    three_that_agree(path)
    words = [teach(path, walk, "hand", x).word for walk, x in (("d", 1.2), ("x", 1.76))]
    usual = factor(path, "hand")
    path.write_text(re.sub(rf"\S+ (?={'|'.join(words)})", f"{day} ", path.read_text()))
    assert path.read_text().count(day) == 2 and factor(path, "hand") == usual


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("left", ["", r"\1# \2"], ids=["deleted", "commented out"])
def test_deleting_a_line_undoes_its_walk_at_once(path, version, left):
    sound = three_that_agree(path)
    word = teach(path, "d", "hand", 1.25).word
    text = re.sub(rf"( *)(\S+ {word} .*\n)", left, path.read_text())
    path.write_text(text if version == 3 else as_version_2(text))
    assert factor(path, "hand") == sound
    write_profile(path, {"noise.gyro": 1e-3})
    assert factor(path, "hand") == sound and (word in path.read_text()) == bool(left)


def as_version_2(text):
    return re.sub(r" *learned.scales.*\n", "", text).replace("version: 3", "version: 2")


@pytest.mark.parametrize("version", [2, 3])
def test_a_scale_edited_by_hand_holds_until_its_line_is_deleted(path, version):
    three_that_agree(path)
    text = re.sub(r"length.scale: .*", "length.scale: 1.3  # mine", path.read_text())
    path.write_text(text if version == 3 else as_version_2(text))
    edited = factor(path, "hand")
    teach(path, "p", "hand", 0.8, **{"length.method": "pendulum"})
    for walk in "defg":
        assert "length.scale: 1.3 was set by hand" in teach(path, walk, "hand", 1.0).text
    assert factor(path, "hand") == edited > 1.3 and "1.3  # mine" in path.read_text()
    path.write_text(re.sub(r" *length.scale: .*\n", "", path.read_text()))
    assert factor(path, "hand") == pytest.approx(1.04, abs=0.005)


def test_a_lost_record_of_the_scales_is_no_edit(path):
    for walk, needed in (("a", 1.1), ("b", 1.1), ("x", 1.8)):
        add_walk(path, make_config(), lesson(walk, needed, kind="stated"))
    path.write_text(re.sub(r" *learned.scales.*\n", "", path.read_text()))
    assert "by hand" not in teach(path, "c", "hand", 1.1).text


def test_a_carry_s_scale_holds_while_the_others_are_learned(path):
    path.write_text("length.carry_scale.pocket: 0.9\n")
    assert three_that_agree(path) == pytest.approx(1.1, abs=0.01)
    assert read_profile(path)["length.carry_scale.pocket"] == 0.9


def test_a_scale_that_came_before_the_walks_holds_until_a_distance_is_measured(path):
    path.write_text("length.scale: 1.2\nwalker.height_m: 1.9\n")
    by_hand = [factor(path, "hand", cadence) for cadence in (1.8, 2.7)]
    teach(path, "a", "hand", 1.0)
    teach(path, "run", "hand", 1.2, 2.7)
    assert [factor(path, "hand", cadence) for cadence in (1.8, 2.7)] == by_hand
    taped = add_walk(path, make_config(), lesson("b", 1.0, kind="stated"))
    assert "length.scale: 1.2" in taped.replaced
    assert factor(path, "hand") == pytest.approx(1.0, abs=0.02)


def test_a_config_s_evidence_stays_out_of_the_profile(path, tmp_path):
    teach(path, "a", "swing", 1.2)
    add_walk(other := tmp_path / "other.yaml", load_config(path), lesson("b", 1.0))
    assert len(list_walks(other)) == 1 and factor(other, "swing") == 1.0


def test_a_distance_and_fixes_measure_one_walk(path):
    for kind in ("length", "stated", "length", "stated"):
        add_walk(path, make_config(), lesson("a", 1.1, kind=kind))
    assert len(list_walks(path)) == 1 and len(walker_of(load_config(path)).evidence) == 2


def test_a_walk_is_known_by_its_rhythm_on_any_clock_and_however_much_of_it_is_given():
    t = np.array(times("a"))
    jitter = np.random.default_rng(0).normal(0.0, 0.001, len(t))
    for again in (t + 1.7e9, t[:60], t[5:], t + jitter):
        assert same_walk(word_for(t.tolist()), word_for(again.tolist()))
    k = np.arange(120)
    others = [times(f"walk {n}") for n in range(30)]
    others += [(0.5 * k + 0.02 * np.sin(math.pi / 2 * k + lag)).tolist() for lag in (0.5, 2.0)]
    others += [(0.55 * k + start).tolist() for start in (0.0, 100.0)]
    assert not any(same_walk(*pair) for pair in itertools.combinations(map(word_for, others), 2))


def test_savers_at_the_same_time_lose_nothing(path, tmp_path):
    (link := tmp_path / "elsewhere" / "link.yaml").parent.mkdir()
    link.symlink_to(path)

    def save(k):
        add_walk((path, link)[k % 2], make_config(), lesson(f"w{k}", 1.1))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(save, range(12)))
    assert len(list_walks(path)) == 12 and link.is_symlink()


@pytest.mark.parametrize("text", ["", VERSION_1, WITH_MORE])
def test_a_save_says_what_it_left_so_that_a_later_change_is_not_taken_for_its_own(path, text):
    path.write_text(text)
    for walk in "ab":
        assert teach(path, walk, "hand", 1.1).values == read_profile(path)


def test_a_save_changes_only_its_own_lines(path):
    path.write_text(WITH_MORE)
    three_that_agree(path)
    write_profile(path, {"noise.gyro": 1e-5})
    ours = re.compile(r" *(profile_version|length\.|learned\.|20\d\d-)")
    left = [line for line in path.read_text().splitlines() if not ours.match(line)]
    assert left == WITH_MORE.replace("0.00030", "1.0e-05").splitlines()


@pytest.mark.parametrize(
    "text",
    [
        "# Mine\nuse_mag: no  # indoors\nuse_sim_time: true\n",
        "# Mine\nros__parameters:\n  use_mag: no  # indoors\n  use_sim_time: true\n",
        "# Mine\nuse_mag: no  # indoors\nuse_sim_time: true\n/**:\n  ros__parameters:\n",
        "# Mine\r\n/**:\r\n\tROS_Parameters:\r\n\t\tuse_mag: no # indoors\r\n\t\tuse_sim_time: on",
    ],
    ids=range(4),
)
def test_a_file_in_a_looser_form_loses_nothing(path, text):
    path.write_bytes(text.encode("utf-16"))
    assert three_that_agree(path) > 1.09 and read_profile(path)["use_mag"] is False
    assert all(path.read_text().count(s) == 1 for s in ("# Mine", "# indoors", "use_sim_time"))


@pytest.mark.parametrize("text", ["image: a.png\nresolution: 0.1\n", "version: 1\nfloors: {}\n"])
def test_a_plan_or_a_site_is_no_profile(path, text):
    path.write_text(text)
    with pytest.raises(PdrError, match=r"me\.yaml"):
        add_walk(path, make_config(), lesson("a", 1.0))
    assert path.read_text() == text


def test_a_walk_that_was_forgotten_meanwhile_is_not_saved_again(tmp_path):
    path, walk = tmp_path / "me.yaml", lesson("a", 1.1)
    word = add_walk(path, make_config(), walk).word
    assert add_walk(path, make_config(), walk, saved_as=word).word == word
    forget_walks(path, [word])
    with pytest.raises(WalkForgottenError):
        add_walk(path, make_config(), walk, saved_as=word)
    assert not list_walks(path)

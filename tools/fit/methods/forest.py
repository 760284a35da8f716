"""Fit the random-forest carry classifier."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation
from sklearn.ensemble import RandomForestClassifier

from pdr_ros.core.base.types import Array
from pdr_ros.core.stepping.carry.forest import CLASSES, Forest, features, windows
from tools.fit.methods.data import CORE, Observed, write_table

_PER_GROUP = 1000  # windows drawn for each person and carry, so that no long set dominates
_JITTER_RAD = 0.2
_FIST_RAD = 0.8  # a swinging phone faces the leg, but may point ahead or down
# How much less, or more, a stranger may move. The corpus has calls only at a slow walk.
_BOUNCE = {"hand": (0.7, 1.5), "call": (0.7, 5.0), "pocket": (0.7, 2.0), "swing": (0.4, 1.6)}
_SWAY = 1.5
_SOFTEST = 2.0  # samples
_WITHOUT_GYRO = 0.2
# How often each axis is mirrored: the other hand, the screen facing away, or upside down.
_REVERSED = {
    "hand": (0.5, 0, 0),
    "call": (0.5, 0, 0.5),
    "pocket": (0.5, 0.15, 0.5),
    "swing": (0.5, 0, 0.5),
}

Groups = dict[tuple[str, str], Array]


def group(walks: Sequence[Observed]) -> Groups:
    """The windows of all steps, by person and carry."""
    found = defaultdict(list)
    for walk, history, steps in walks:
        if walk.carry in CLASSES and steps:
            found[walk.person, walk.carry].append(windows(history, steps))
    return {key: np.concatenate(parts) for key, parts in found.items()}


def _vary(window: Array, carry: str, random: np.random.Generator) -> Array:
    """The same steps by another walker, in another grip, on a slower sensor or with no gyro."""
    n = len(window)
    softness = random.random((n, 1, 1)) ** 2
    window = window + softness * (gaussian_filter1d(window, _SOFTEST, axis=1) - window)
    mean = window[:, :, :3].mean(axis=1, keepdims=True)
    up, motion = mean / np.linalg.norm(mean, axis=2, keepdims=True), window[:, :, :3] - mean
    vertical = (motion * up).sum(axis=2, keepdims=True) * up
    gentlest, liveliest = np.log(_BOUNCE[carry])
    bounce = np.exp(random.uniform(gentlest, liveliest, (n, 1, 1)))
    sway, turning = _SWAY ** random.uniform(-1.0, 1.0, (2, n, 1, 1))
    acc = mean + bounce * vertical + sway * (motion - vertical)
    if carry == "swing":  # an arm may swing far less than those of the corpus
        turning *= random.uniform(0.5, 1.0, (n, 1, 1))
    gyr = turning * (random.random((n, 1, 1)) > _WITHOUT_GYRO) * window[:, :, 3:]
    signs = np.where(random.random((n, 1, 3)) < _REVERSED[carry], -1.0, 1.0)
    jitter = (_JITTER_RAD, _JITTER_RAD, _FIST_RAD if carry == "swing" else _JITTER_RAD)
    grips = Rotation.from_rotvec(random.normal(0.0, jitter, (n, 3))).as_matrix()
    return np.concatenate([(signs * acc) @ grips, (signs * gyr) @ grips], axis=2)


def train(groups: Groups, without: str = "") -> Forest:
    """A forest that has not seen the person ``without``."""
    random, rows, labels = np.random.default_rng(0), [], []
    for (person, carry), window in sorted(groups.items()):
        if person != without:
            rows.append(features(_vary(random.choice(window, _PER_GROUP), carry, random)))
            labels += [CLASSES.index(carry)] * _PER_GROUP
    model = RandomForestClassifier(
        30, min_samples_leaf=5, max_leaf_nodes=300, class_weight="balanced", random_state=0
    ).fit(np.concatenate(rows), labels)
    return flatten(model)


def flatten(model: RandomForestClassifier) -> Forest:
    trees = [estimator.tree_ for estimator in model.estimators_]
    roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
    children = []
    for root, tree in zip(roots, trees, strict=True):
        both = np.column_stack([tree.children_left, tree.children_right])
        children.append(root + np.where(both < 0, np.arange(tree.node_count)[:, None], both))
    return Forest(
        roots.astype(np.int32),
        np.concatenate([np.maximum(tree.feature, 0) for tree in trees]).astype(np.int8),
        np.concatenate([tree.threshold for tree in trees]).astype(np.float32),
        np.concatenate(children).astype(np.int32),
        np.concatenate([model.classes_[t.value[:, 0].argmax(axis=1)] for t in trees]).astype(
            np.int8
        ),
    )


def left_out(groups: Groups, person: str) -> dict[str, Array]:
    """By carry, whether a forest fitted without this person gets each of their steps right."""
    forest = train(groups, without=person)
    return {
        carry: forest.predict(features(window)) == CLASSES.index(carry)
        for (who, carry), window in groups.items()
        if who == person
    }


def fit(walks: Sequence[Observed]) -> None:
    groups = group(walks)
    np.savez_compressed(CORE / "carry" / "forest.npz", **train(groups)._asdict())
    hits: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    sets = {walk.person: walk.set for walk, _, _ in walks}
    for person in sorted({person for person, _ in groups}):
        for carry, right in left_out(groups, person).items():
            for column in (carry, "all"):
                hits[sets[person]][column] += right.tolist()
    columns = ("all", *CLASSES)
    rows = (
        [name, *(f"{np.mean(row[c]):.1%}" if c in row else "" for c in columns)]
        for name, row in sorted(hits.items())
    )
    write_table("forest", ["Set", *columns], rows)

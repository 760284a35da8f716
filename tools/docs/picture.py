"""The README's picture: real walks beside their truth."""

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.core.presets import make_config
from tools import corpus, scoring

_WIDE_M = 8.0
_MALL_CREDIT = "Indoor Location Competition 2.0, XYZ10 (MIT)"
_MOCAP_CREDIT = "Michel et al., Inria (CeCILL)"


def _width_m(walk: corpus.Walk) -> float:
    """The true path's standard deviation across its main direction."""
    truth = walk.truth()
    assert truth is not None
    return float(np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(truth[:, 1:3].T))[0])))


def _typical(walks: list[corpus.Walk]) -> tuple[corpus.Walk, Array]:
    """The walk with the median error, and its track as t + 0j and x + iy."""
    tracks = [scoring.track(walk.readings(), make_config()) for walk in walks]
    errors = [scoring.score(w, points)["ate_m"] for w, points in zip(walks, tracks, strict=True)]
    pick = int(np.argsort(errors)[len(errors) // 2])
    return walks[pick], np.array([(0, 0)] + [(p.t, complex(p.x, p.y)) for p in tracks[pick]]).T


def draw() -> None:
    from matplotlib.figure import Figure

    wide = [walk for walk in corpus.walks("mall") if _width_m(walk) > _WIDE_M]
    pockets = [walk for walk in corpus.walks("mocap") if walk.carry == "pocket"]
    panels = (
        (wide, "In the hand, through a mall", _MALL_CREDIT, "o--", np.inf),
        (pockets, "In a pocket, round a room (first 30 s)", _MOCAP_CREDIT, "--", 30.0),
    )
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for axes, (walks, title, credit, style, seconds) in zip(
        figure.subplots(1, 2), panels, strict=True
    ):
        walk, (t, track) = _typical(walks)
        truth = walk.truth()
        assert truth is not None
        truth = truth[truth[:, 0] <= seconds]
        true = truth[:, 1] + 1j * truth[:, 2] - complex(*truth[0, 1:3])
        found = np.interp(truth[:, 0], t.real, track)
        turn = np.exp(1j * np.angle(np.vdot(found - found[0], true)))
        track = (track[t.real <= seconds] - found[0]) * turn
        axes.plot(true.real, true.imag, style, color="0.45", markersize=4, label="truth")
        axes.plot(track.real, track.imag, color="#0a6ebd", linewidth=2, label="pdr track")
        axes.set_title(title)
        axes.set_xlabel(f"metres. Data: {credit}", fontsize=8)
        axes.axis("equal")
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].legend(frameon=False)
    figure.savefig(corpus.ROOT / "docs" / "images" / "walks.png", dpi=100)

"""Refit the published methods' models on the corpus: ``python -m tools.fit.methods``.

Rewrites their data files, and the person-left-out tables of docs/methods.md. Needs scikit-learn.
"""

from tools import corpus
from tools.fit.methods import forest, lengths, thresholds
from tools.fit.methods.data import observe

_MISLABELLED = ("office-floor4-8",)  # listed as in the hand, but lies and moves as in a pocket


def main() -> None:
    walks = [walk for walk in corpus.walks() if walk.id not in _MISLABELLED]
    observed = [observe(walk, "robust_pca") for walk in walks]
    forest.fit(observed)
    thresholds.fit(observed)
    lengths.fit([observe(walk, "marg_ekf") for walk in walks if lengths.suits(walk)])


if __name__ == "__main__":
    main()

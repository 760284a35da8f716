"""Kalman steps for small states: loops where numba compiles them, NumPy where it does not."""

import numpy as np

from pdr_ros.core.base.kernels import COMPILED, kernel
from pdr_ros.core.base.types import Array

if COMPILED:

    @kernel
    def inner(a: Array, b: Array) -> float:
        total = 0.0
        for j in range(len(a)):
            total += a[j] * b[j]
        return total

    @kernel
    def propagate(cov: Array, change: Array, work: Array) -> None:
        """Carry ``cov`` through the transition ``identity + change``, which is mostly zeros."""
        n = len(cov)
        for _ in range(2):
            for i in range(n):
                for j in range(n):
                    work[i, j] = cov[j, i]
            for i in range(n):
                for j in range(n):
                    cov[i, j] = work[i, j]
                for k in range(n):
                    factor = change[i, k]
                    if factor != 0.0:
                        for j in range(n):
                            cov[i, j] += factor * work[k, j]

    @kernel
    def spread(cov: Array, row: Array, link: Array) -> float:
        """The variance of ``row @ state``. Its covariance with the state is left in ``link``."""
        n, total = len(row), 0.0
        for j in range(n):
            link[j] = 0.0
        for k in range(n):
            if row[k] != 0.0:
                for j in range(n):
                    link[j] += row[k] * cov[k, j]
        for j in range(n):
            total += row[j] * link[j]
        return total

    @kernel
    def correct(state: Array, cov: Array, link: Array, innovation: float, variance: float) -> None:
        """Take in one scalar measurement, given the ``link`` that ``spread`` left."""
        weight = 1.0 / variance
        for i in range(len(link)):
            state[i] += link[i] * innovation * weight
            for j in range(len(link)):
                cov[i, j] -= link[i] * link[j] * weight

else:

    def inner(a: Array, b: Array) -> float:
        return float(a.dot(b))

    def propagate(cov: Array, change: Array, work: Array) -> None:
        np.add(cov, change.dot(cov), work)
        np.add(work.T, change.dot(work.T), cov)

    def spread(cov: Array, row: Array, link: Array) -> float:
        return float(row.dot(row.dot(cov, link)))

    def correct(state: Array, cov: Array, link: Array, innovation: float, variance: float) -> None:
        state += link * (innovation / variance)
        cov -= link[:, None] * link / variance

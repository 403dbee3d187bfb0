"""Lengths of single fish, counted into classes."""

import numpy as np

from optfish.model.series import Floats

MOST_CLASSES = 25
FEWEST_CLASSES = 4


def into_classes(lengths: Floats) -> tuple[Floats, Floats]:
    """The edges of equal classes and the count in each.

    The width is 1, 2 or 5 times a power of ten, and a whole number of the steps in which the lengths were measured,
    so that no class holds more possible readings than its neighbour.
    """
    steps = (step for step in (10, 5, 2, 1, 0.5, 0.1) if np.allclose(lengths / step, np.round(lengths / step), 0, 1e-6))
    precision = next(steps, 0.0)
    wanted = max(np.ptp(lengths) / np.clip(np.sqrt(len(lengths)) * 2, FEWEST_CLASSES, MOST_CLASSES), precision, 1e-3)
    widths = (digit * 10.0**power for power in range(-3, 308) for digit in (1, 2, 5))
    width = next(
        w for w in widths if w >= wanted and (not precision or np.isclose(w / precision, round(w / precision)))
    )
    classes = np.floor(lengths / width + 1e-9).astype(np.int64)
    counts = np.bincount(classes - classes.min()).astype(float)
    return (classes.min() + np.arange(len(counts) + 1)) * width, counts

"""Write data/synthetic-lengths.csv: a synthetic, kapenta-like catch by length. No fish was measured for it.

Tendaupenyu (2012) does not print the 1982 length frequencies. Growth, M, the mean F and the total catch here are the
thesis's; selectivity and maturity are invented. The population is followed by age, without any of optfish's code.
"""

from pathlib import Path

import numpy as np
from scipy.optimize import brentq

L_INFINITY, GROWTH_K, WEIGHT_B, NATURAL_MORTALITY = 8.1, 1.74, 2.86, 1.924
MEAN_F = 0.320
CATCH = 10_989.0  # Tonnes in 1982, from the thesis's Table 2, so that it agrees with the yearly series.
LOWER = np.arange(2.0, 7.1, 0.5)  # The last class is a plus group.
STEP = 1e-4  # Years.
OUTPUT = Path(__file__).resolve().parents[1] / "data" / "synthetic-lengths.csv"


def logistic(length: np.ndarray, half: float, spread: float) -> np.ndarray:
    return 1 / (1 + np.exp((half - length) / spread))


def simulate(full_f: float) -> tuple[np.ndarray, np.ndarray]:
    """Catch and standing biomass by class, in arbitrary units."""
    years = np.arange(STEP / 2, 10, STEP)
    length = L_INFINITY - (L_INFINITY - LOWER[0]) * np.exp(-GROWTH_K * years)
    f = full_f * logistic(length, 4.0, 0.35)
    z = NATURAL_MORTALITY + f
    biomass = np.exp(-(np.cumsum(z) - z / 2) * STEP) * length**WEIGHT_B
    group = np.searchsorted(LOWER, length, side="right") - 1
    return np.bincount(group, f * biomass), np.bincount(group, biomass)


def main(path: Path = OUTPUT) -> None:
    full_f = brentq(lambda f: np.divide(*np.sum(simulate(f), axis=1)) - MEAN_F, 0.01, 10)
    catch, _ = simulate(full_f)
    tonnes = np.round(catch * CATCH / catch.sum(), 1)
    tonnes[tonnes.argmax()] += CATCH - tonnes.sum()
    rows = zip(LOWER + 0.25, tonnes, logistic(LOWER + 0.25, 4.5, 0.3), strict=True)
    lines = ["mid_length (cm),synthetic_catch (t),maturity", *(f"{a:.2f},{b:.1f},{c:.3f}" for a, b, c in rows)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
    print(f"True biomass {CATCH / MEAN_F:,.0f} t; F of the longest fish {full_f:.4f}")


if __name__ == "__main__":
    main()

"""How far the true stationary law is from the Gamma law: the basis of the KS test's margin.

Run: python benchmarks/gamma_distance.py
"""

import sys

import numpy as np
from scipy import stats

import wealthgas as wg
from wealthgas.validation._law import gamma_margin

AGENTS = (2, 3, 5, 100, 10_000)
SAVINGS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.5)
VALUES = 4_000_000


def distance(agents: int, saving: float) -> float:
    sweeps = round(12 / (1 - saving))
    if agents >= 100:
        wealth = wg.simulate(wg.Economy(agents, saving), sweeps, replicas=VALUES // agents).wealth
    else:  # Millions of tiny replicas are quicker side by side in NumPy.
        generator, rows = np.random.default_rng(0), np.arange(VALUES // agents)
        wealth = np.ones((len(rows), agents))
        for _ in range(sweeps * agents):
            i = generator.integers(agents, size=len(rows))
            j = (i + generator.integers(1, agents, size=len(rows))) % agents
            ε = generator.random(len(rows))
            paid = (1 - saving) * ((1 - ε) * wealth[rows, i] - ε * wealth[rows, j])
            wealth[rows, i] -= paid
            wealth[rows, j] += paid
    n = (1 + 2 * saving) / (1 - saving)
    law = stats.beta(n, (agents - 1) * n, scale=agents)
    return stats.ks_1samp(wealth.ravel(), law.cdf, method="asymp").statistic


def main() -> int:
    print(f"KS distance on {VALUES:.0e} values; noise about {0.87 / VALUES**0.5:.4f}")
    print("N \\ λ ", *(f"{saving:6}" for saving in SAVINGS))
    within = True
    for agents in AGENTS:
        row, margin = [distance(agents, saving) for saving in SAVINGS], gamma_margin(agents)
        print(f"{agents:<6}", *(f"{d:.4f}" for d in row), f" margin {margin:.4f}", flush=True)
        within &= max(row) < margin
    return int(not within)


if __name__ == "__main__":
    sys.exit(main())

"""How often a correct run gets each verdict, on ordinary and on awkward economies.

Each run stops at the shortest length that can agree, where the start has left the most trace.

Run: python benchmarks/verdicts.py [RUNS_PER_CASE]
"""

import sys
from collections import Counter
from typing import Any

import numpy as np

import wealthgas as wg

GRID = "grid:0:0.99:100"
ONE_HAS_ALL = np.r_[500.0, np.zeros(499)]


def squared_split(i: Any, j: Any, ε: Any) -> Any:
    return (1 - ε**2) * (1 - i.λ) * i.x - ε**2 * (1 - j.λ) * j.x


# Economy, replicas, pairing.
CASES = [
    (wg.Economy(10_000, 0.1), 1, "random"),
    (wg.Economy(1_000, 0.99), 1, "sequential"),
    (wg.Economy(10_000, 0.5), 4, "block"),
    (wg.Economy(2, 0.1), 300, "random"),
    (wg.Economy(3, 0.2), 300, "sequential"),
    (wg.Economy(500, 0.3, initial=ONE_HAS_ALL), 4, "random"),
    (wg.Economy(1_000, rule="reshuffle"), 1, "random"),
    (wg.Economy(1_000, rule="constant:0.1"), 1, "random"),
    (wg.Economy(1_009, rule="constant:0.3"), 2, "sequential"),
    (wg.Economy(5, rule="constant:1"), 200, "random"),
    (wg.Economy(10_000, rule="angle:0.3"), 1, "block"),
    (wg.Economy(3, rule="angle:0.55"), 300, "sequential"),
    (wg.Economy(100, rule="angle:0.95"), 10, "random"),
    (wg.Economy(500, rule="immediate"), 1, "random"),
    (wg.Economy(500, rule="directed"), 1, "sequential"),
    (wg.Economy(5, rule="directed"), 200, "random"),
    (wg.Economy(1_000, 0.3, squared_split), 2, "sequential"),
    (wg.Economy(500, "grid:0:0.9:10", squared_split), 8, "random"),
    (wg.Economy(100, GRID), 1, "random"),
    (wg.Economy(100, GRID), 8, "random"),
    (wg.Economy(1_000, GRID), 4, "sequential"),
    (wg.Economy(2_000, GRID), 8, "block"),
    (wg.Economy(500, "grid:0:0.9:10", initial=ONE_HAS_ALL[::-1]), 8, "random"),
    (wg.Economy(savings=[0, 0.9]), 300, "random"),
    (wg.Economy(savings=[0] * 5 + [0.99] * 95), 20, "random"),
    (wg.Economy(10_000, "power:1.5", initial="equilibrium"), 1, "random"),
    (wg.Economy(5_000, "uniform", initial="equilibrium", savings_seed=1), 2, "block"),
    (wg.Economy(300, "6*l*(1-l)"), 8, "random"),
]


def main(runs: int) -> int:
    total: Counter[str] = Counter()
    for economy, replicas, pairing in CASES:
        sweeps = wg.validate(wg.simulate(economy, sweeps=0)).sweeps_needed
        verdicts: Counter[str] = Counter()
        for seed in range(runs):
            run = wg.simulate(economy, sweeps, replicas=replicas, seed=seed, pairing=pairing)
            verdicts[wg.validate(run).verdict] += 1
        print(f"{economy}, {replicas} × {sweeps:g} sweeps, {pairing}: {dict(verdicts)}", flush=True)
        total += verdicts
    print(f"In all: {dict(total)}")
    return int(total["disagrees"] > 0.01 * total.total())


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 200))

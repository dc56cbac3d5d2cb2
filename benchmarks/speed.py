"""The engine's speed through the public `simulate`, as a ratio to a plain C loop.

Both run on one core, in turns, so that a noisy machine slows them alike. The engine is warm, and
records at its default times. Exits with 1 if a target is missed. Needs Linux and `cc`.

Run: python benchmarks/speed.py
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import wealthgas as wg

ROUNDS = 7
# Pairing, agents, sweeps, and the ratio to reach.
CASES = [
    ("random", 10**4, 10_000, 0.3),
    ("block", 10**6, 1_000, 10.0),
    ("block", 10**6, 100, None),
    ("sequential", 10**4, 10_000, None),
    ("random", 10**6, 20, None),
]


def baseline_rate(program: Path, agents: int) -> float:
    trades = 2 * 10**8 if agents <= 10**5 else 3 * 10**7
    return float(subprocess.check_output([program, str(agents), str(trades)]).split()[0])


def engine_rate(economy: "wg.Economy", pairing: str, sweeps: int) -> float:
    start = time.perf_counter()
    wg.simulate(economy, sweeps, pairing=pairing, progress=False)
    return economy.agents * sweeps / (time.perf_counter() - start)


def measure(program: Path, pairing: str, agents: int, sweeps: int, target: float | None) -> bool:
    economy = wg.Economy(agents, "grid:0:0.99:100")
    engine_rate(economy, pairing, 1)  # Compiles.
    rates = [
        (engine_rate(economy, pairing, sweeps), baseline_rate(program, agents))
        for _ in range(ROUNDS)
    ]
    ratios = [engine / baseline for engine, baseline in rates]
    ratio = statistics.median(ratios)
    engine, baseline = (statistics.median(column) / 1e6 for column in zip(*rates, strict=True))
    met = target is None or ratio >= target
    print(
        f"{pairing:10} N = {agents:<7} {sweeps:5} sweeps: {ratio:5.2f} × C "
        f"({min(ratios):.2f} to {max(ratios):.2f}; {engine:.0f} and {baseline:.0f} M trades/s)",
        "" if target is None else f"target {target:g} {'met' if met else 'MISSED'}",
        flush=True,
    )
    return met


def main() -> int:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # Before jax starts its threads.
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "baseline"), Path(__file__).with_name("baseline.c")
        subprocess.run(["cc", "-O3", "-march=native", source, "-o", program], check=True)
        met = [measure(program, *case) for case in CASES]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())

"""Drive the kernels: replicas over threads, and time in chunks."""

import math
import os
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Event
from typing import Any

import jax
import numpy as np

from ..theory import Economy
from ..theory._economy import require_economy
from ..theory._input import whole
from ..theory._memory import require_memory
from ._autocorrelation import POWERS, LagSums, neighbours
from ._batch import Batch
from ._own_rule import require_runnable
from ._pairings import choose_pairing
from ._run import Run
from ._schedule import schedule

Progress = Callable[[int, int], None]  # Trades made, and trades in all.

_TRADES_PER_CHUNK = 2**24  # A fraction of a second, after which progress and Ctrl-C are seen to.
_AGENTS_PER_BATCH = 2**13  # Small economies share a call, so that Python's overhead is shared too.
_WORKING_BYTES_PER_AGENT = 96


def simulate(
    economy: Economy,
    sweeps: Any = None,
    replicas: Any = 1,
    seed: Any = 0,
    pairing: Any = "auto",
    times: Any = None,
    progress: Progress | None = None,
    autocorrelation: bool = False,
) -> Run:
    """`wealthgas.simulate`, with progress as a callback that is called in the caller's thread."""
    population = require_economy(economy)
    agents, groups = population.agents, len(population.group_size)
    replicas, seed = whole(replicas, "replicas", 1), whole(seed, "seed", 0)
    scheme = choose_pairing(pairing, agents)
    trades, records = schedule(sweeps, times, agents)
    require_runnable(population.rule)

    lag_sums = len(POWERS) * bool(autocorrelation)
    workers = min(_cores(), replicas)
    batches = max(workers, math.ceil(replicas / max(1, _AGENTS_PER_BATCH // agents)))
    size = math.ceil(replicas / batches)
    require_memory(
        8.0 * replicas * (agents + len(records) * (groups * (1 + lag_sums) + 2))
        + _WORKING_BYTES_PER_AGENT * workers * size * agents,
        f"a run of {replicas:.6g} replicas of {agents} agents with {len(records)} recorded times",
        "use fewer replicas, agents or times",
    )
    run = Run(
        economy,
        trades / agents,
        seed,
        scheme.name,
        times=records / agents,
        wealth=np.empty((replicas, agents)),
        mean_wealth=np.empty((replicas, len(records), groups)),
        variance=np.empty((replicas, len(records))),
        gini=np.empty((replicas, len(records))),
        _lag_sums=np.empty((replicas, len(records), groups, lag_sums)) if lag_sums else None,
    )
    pairs = neighbours(population) if lag_sums else None
    made, halt = [0] * workers, Event()

    def fill(worker: int, first: int) -> None:
        # The last batch may run spare replicas: one size means one compilation.
        batch = Batch(population, scheme, seed, range(first, first + size))
        kept = min(size, replicas - first)
        rows = slice(first, first + kept)
        lags = None if pairs is None else LagSums(population, pairs, size)
        for column in [*np.argsort(records, kind="stable"), None]:
            stop = trades if column is None else int(records[column])
            while batch.trades < stop:
                if halt.is_set():
                    return
                chunk = min(stop - batch.trades, _TRADES_PER_CHUNK // size)
                batch.trade_until(batch.trades + chunk)
                made[worker] += chunk * kept
            if column is not None:
                tables = run.mean_wealth, run.variance, run.gini
                for table, values in zip(tables, batch.observe(), strict=True):
                    table[rows, column] = values[:kept]
                if lags is not None and run._lag_sums is not None:
                    run._lag_sums[rows, column] = lags.observe(batch.wealth_by_agent())[:kept]
        run.wealth[rows] = batch.wealth_by_agent()[:kept]

    def work(worker: int) -> None:
        with jax.enable_x64():  # For this thread alone, so the caller's precision is untouched.
            for first in range(worker * size, replicas, workers * size):
                if not halt.is_set():
                    fill(worker, first)

    def report() -> None:
        if progress is not None:
            progress(sum(made), trades * replicas)

    _in_threads(work, workers, report, halt)
    return run


def _in_threads(
    work: Callable[[int], None], workers: int, report: Callable[[], None], halt: Event
) -> None:
    with ThreadPoolExecutor(workers) as pool:
        try:
            pending = {pool.submit(work, worker) for worker in range(workers)}
            while pending:
                done, pending = wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION)
                for future in done:
                    future.result()
                report()
        finally:
            halt.set()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

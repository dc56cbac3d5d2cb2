"""The calls that can take long, with a progress bar added."""

from typing import Any

from ._progress import reporter
from .stochastic import Run, _simulate
from .stochastic._simulate import Progress
from .theory import Economy
from .validation import Report, _check


def simulate(
    economy: Economy,
    sweeps: float | None = None,
    *,
    replicas: int = 1,
    seed: int = 0,
    pairing: str = "auto",
    times: Any = None,
    autocorrelation: bool = False,
    progress: bool | Progress = True,
) -> Run:
    """Let an economy trade, in float64.

    Args:
        sweeps: the length of the run; a sweep is N trades. By default the last of `times`, or 100.
        replicas: independent runs of the same agents.
        seed: fixes the result, whatever times are recorded and however many cores there are.
        pairing: `random` (trade by trade), `sequential` (one agent of each pair in turn), `block`
            (vectorised), or `auto` (`block` from 100,000 agents, `random` below).
        times: when to record, in sweeps. By default five to a decade, up to the end.
        autocorrelation: also record how much agents remember from each of these times to the next,
            from which `validate` fits their relaxation times.
        progress: whether a long run shows a bar on a terminal; or a function to call with the
            trades made and the trades in all.

    >>> run = simulate(Economy(agents=100, savings="grid:0:0.9:10"), replicas=4, times=[1, 10])
    >>> run.wealth.shape, run.mean_wealth.shape, run.pairing
    ((4, 100), (4, 2, 10), 'random')
    """
    with reporter(progress) as callback:
        return _simulate.simulate(
            economy, sweeps, replicas, seed, pairing, times, callback, autocorrelation
        )


def check(
    economy: Economy,
    seed: int = 0,
    *,
    sweeps: float | None = None,
    replicas: int | None = None,
    pairing: str = "auto",
    progress: bool | Progress = True,
) -> Report:
    """Plan a run from the predicted relaxation times, simulate it, and validate it.

    `sweeps` and `replicas` override the plan. Where equal wealth would take too long to relax, the
    agents start at their predicted means, and the report says so. An array given as the economy's
    `initial` is always kept.

    >>> check(Economy(savings=0.5)).verdict
    'agrees'
    """
    with reporter(progress) as callback:
        return _check.check(
            economy, seed, sweeps=sweeps, replicas=replicas, pairing=pairing, progress=callback
        )

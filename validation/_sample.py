"""A run's agents, lined up with those of the economy that it is held against."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..stochastic import Run
from ..theory._input import Floats, Integers
from ..theory._population import Population
from ._relaxation import Relaxation


class Sample(NamedTuple):
    """Arrays run over the agents of `model`."""

    run: Run
    own: Population  # The run's.
    model: Population
    wealth: Floats  # (replicas, agents), at the end.
    start: Floats
    run_group: Integers
    counted: NDArray[np.bool_]
    memory: Floats  # The relative trace of the start that may remain.


def line_up(run: Run, model: Population, relaxation: Relaxation) -> Sample:
    """Agents are matched by their rank in λ. Whether they have relaxed is a fact of the run."""
    own = relaxation.population
    order: slice | Integers = slice(None)
    if model is not own:
        order = np.empty(own.agents, np.intp)
        order[np.argsort(model.savings, kind="stable")] = np.argsort(own.savings, kind="stable")
    group = own.group[order]
    counted = relaxation.ready <= run.sweeps
    if model.alike:  # One law for everyone: it cannot be tested on some of them.
        counted[:] = relaxation.needed <= run.sweeps
    memory = relaxation.memory(run.sweeps)
    return Sample(
        run,
        own,
        model,
        run.wealth[:, order],
        own.wealth[order],
        group,
        counted[group],
        memory[group],
    )

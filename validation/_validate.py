"""Choose the tests that apply to a run, and draw the verdict from them."""

import math
from dataclasses import replace

import numpy as np

from ..stochastic import Run
from ..stochastic._gini import gini
from ..theory import InputError, Prediction, predict
from ..theory._finite import LinearEquilibrium
from ..theory._memory import require_memory
from ..theory._population import Population
from ._bands import name_groups
from ._comparison import Comparison, Verdict
from ._groups import compare_groups
from ._kinetics import compare_curve
from ._law import compare_law, law_margin
from ._relaxation import OWN_TIMES, SETTLED, Relaxation
from ._report import Report
from ._sample import line_up
from ._snapshots import compare_average
from ._tail_exponent import compare_tail
from ._time_tests import compare_times

# Agents × replicas. With fewer, the error bar on the variance, or on k, can be over 10%.
_FEWEST_VALUES = {"alike": 400, "differing": 100}
BYTES_PER_VALUE = 80


def validate(run: Run, against: Prediction | None = None) -> Report:
    """Hold a run against its own economy's prediction, or against another.

    A prediction made for another number of agents is made again for the run's.

    >>> from wealthgas import Economy, simulate
    >>> run = simulate(Economy(savings=0.5), sweeps=50)
    >>> validate(run).verdict, validate(run, against=predict(Economy(savings=0.4))).verdict
    ('agrees', 'disagrees')
    """
    prediction = _prediction_for(run, against)
    require_memory(BYTES_PER_VALUE * run.wealth.size, "validating this run", "use fewer replicas")
    own, model = run.economy._population, prediction.economy._population
    if own.obstacle and not model.obstacle and model.rule.coin is None:
        own = replace(own, rule=model.rule)  # It would relax so, if the prediction were right.
    if own.obstacle or model.obstacle:
        return without_theory(run, prediction)
    return assess(run, prediction, Relaxation(own))


def without_theory(run: Run, prediction: Prediction) -> Report:
    """Only the total can be tested. The report says what the run did."""
    own, model = run.economy._population, prediction.economy._population
    total = _conservation(run, model)
    first, last = gini(own.wealth[None])[0], gini(run.wealth).mean()
    note = f"In {run.sweeps:g} sweeps the Gini index went from {first:.4g} to {last:.4g}."
    verdict: Verdict = "inconclusive"
    reason = f"No theory applies: {model.obstacle or own.obstacle}."
    if total.verdict == "disagrees":
        verdict, reason = _judge(run, [total], 0, 0)
    return Report(verdict, reason, (note,), None, (), None, run, prediction, (total,))


def assess(run: Run, prediction: Prediction, relaxation: Relaxation) -> Report:
    """`validate`, on checked input. `relaxation` is that of the run's own economy."""
    own, model = relaxation.population, prediction.economy._population
    sample = line_up(run, model, relaxation)

    curve, notes = compare_curve(sample)
    if model.alike:
        tail, rows = None, compare_law(sample) + compare_average(sample, relaxation)
        notes += _law_notes(model)
    else:
        tail, rows, tail_notes = compare_tail(sample, relaxation)
        rows, notes = rows + compare_groups(sample), tail_notes + notes
    times, time_notes = compare_times(sample)
    rows, notes = [*rows, *curve, *times, _conservation(run, model)], notes + time_notes

    left_out = np.flatnonzero(relaxation.ready > run.sweeps)
    if len(left_out) and not own.alike:
        notes.append(
            f"Left out: {name_groups(own, left_out)} ({len(left_out)} of {len(own.group_size)} "
            f"groups, {own.group_size[left_out].sum()} agents). A group counts once it has run for "
            f"{OWN_TIMES} of its own relaxation times and is expected within {SETTLED:.0%} of "
            "equilibrium."
        )
    fewest = _FEWEST_VALUES["alike" if model.alike else "differing"]
    return Report(
        *_judge(run, rows, relaxation.needed, fewest),
        tuple(notes),
        relaxation.needed,
        tuple(own.group_savings[left_out].tolist()),
        tail,
        run,
        prediction,
        tuple(rows),
    )


def _prediction_for(run: Run, against: Prediction | None) -> Prediction:
    if not isinstance(run, Run):
        raise InputError(f"expected a Run, from simulate(economy); got a {type(run).__name__}")
    if against is None:
        return predict(run.economy)
    if not isinstance(against, Prediction):
        kind = type(against).__name__
        raise InputError(f"against must be a Prediction, from predict(economy); got a {kind}")
    if against.economy.agents == run.economy.agents:
        return against
    return predict(replace(against.economy, agents=run.economy.agents))


def _conservation(run: Run, model: Population) -> Comparison:
    expected, means = model.mean, run.wealth.mean(axis=1)
    furthest = float(means[np.abs(means - expected).argmax()])
    return Comparison("total", "mean wealth", expected, furthest, 0.0, 1e-12 * expected)


def _law_notes(model: Population) -> list[str]:
    notes = ["The law and the moments are those of this N, with its fixed total wealth."]
    law = model.law
    if isinstance(law, LinearEquilibrium) and not law.solved:
        notes.append("The true law could not be solved for this rule, so it has no KS test.")
    elif isinstance(law, LinearEquilibrium) and not law.exact:
        notes.append(
            "The Gamma law is only approximate: its predicted distance is that of the true law. "
            f"That law is solved numerically, and {law_margin(law):.2g} is allowed for its error."
        )
    if model.small_change.any():
        notes.append("Wealth is given without each agent's small change, which never trades.")
    return notes


def _judge(run: Run, rows: list[Comparison], needed: float, fewest: int) -> tuple[Verdict, str]:
    counted = [row for row in rows if row.counted]
    if failed := [row for row in counted if row.verdict == "disagrees"]:
        worst = max(failed, key=lambda row: row.strain)
        return "disagrees", (
            f"{len(failed)} of {len(counted)} comparisons are off by more than is allowed. "
            f"The worst is {worst.name}: measured {worst.measured:.6g}, "
            f"predicted {worst.predicted:.6g}."
        )
    if run.sweeps < needed:
        return "inconclusive", (
            f"The run has not relaxed: from this start it needs at least {needed:.0f} sweeps, "
            f"and it had {run.sweeps:g}."
        )
    if run.wealth.size < fewest:
        return "inconclusive", (
            f"The sample is too small to tell: with {run.economy.agents} agents it takes at least "
            f"{math.ceil(fewest / run.economy.agents)} replicas."
        )
    reason = f"All {len(counted)} comparisons that count are within what is allowed."
    if unproven := [row.name for row in counted if row.verdict == "inconclusive"]:
        reason += f" The sample is too small to show equivalence for: {'; '.join(unproven)}."
    return "agrees", reason

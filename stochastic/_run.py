"""The result of a simulation."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..theory import Economy
from ..theory._input import Floats, choice
from ..theory._memory import require_memory

if TYPE_CHECKING:
    import pandas as pd

TABLES = ("history", "groups", "wealth")


@dataclass(frozen=True, eq=False)
class Run:
    """What `simulate` returns. Arrays are NumPy float64.

    Attributes:
        sweeps: the length of the run, as trades/N.
        pairing: the one used; never `auto`.
        times: (times,) when the records were made, in sweeps.
        wealth: (replicas, agents) at the end.
        mean_wealth: (replicas, times, groups), groups by rising λ.
        variance: (replicas, times) of wealth over the agents, with divisor N.
        gini: (replicas, times), as Σ_ij |x_i − x_j| / (2 N Σx).
    """

    economy: Economy
    sweeps: float
    seed: int
    pairing: str
    times: Floats
    wealth: Floats
    mean_wealth: Floats
    variance: Floats
    gini: Floats
    _lag_sums: Floats | None = None  # (replicas, times, groups, powers) of `_autocorrelation`.

    @property
    def replicas(self) -> int:
        return len(self.wealth)

    @property
    def savings(self) -> Floats:
        """(agents,) each agent's λ, in the order of `wealth`."""
        return self.economy._population.savings

    @property
    def group_savings(self) -> Floats:
        """(groups,) each group's λ, in the order of `mean_wealth`."""
        return self.economy._population.group_savings.copy()

    def to_frame(self, table: str = "history") -> "pd.DataFrame":
        """A tidy table: `history` (variance, Gini), `groups` (their means) or final `wealth`."""
        import pandas as pd

        table = choice(table, "table", TABLES)
        replica, time = np.arange(self.replicas), self.times
        columns: dict[str, np.ndarray]
        if table == "history":
            columns = {"time": time, "variance": self.variance, "gini": self.gini}
        elif table == "groups":
            replica = replica[:, None]
            columns = {
                "time": time[:, None],
                "savings": self.group_savings,
                "agents": self.economy._population.group_size,
                "mean_wealth": self.mean_wealth,
            }
        else:
            agent = np.arange(self.economy.agents)
            columns = {"agent": agent, "savings": self.savings, "wealth": self.wealth}
        arrays = np.broadcast_arrays(replica[..., None], *columns.values())
        require_memory(16.0 * len(arrays) * arrays[0].size, f"the {table} table", "use the arrays")
        frame = pd.DataFrame(dict(zip(["replica", *columns], map(np.ravel, arrays), strict=True)))
        frame["pairing"] = pd.Categorical.from_codes(np.zeros(len(frame), np.int8), [self.pairing])
        return frame

    def __repr__(self) -> str:
        return (
            f"Run({self.economy!r}, sweeps={self.sweeps:g}, replicas={self.replicas}, "
            f"seed={self.seed}, pairing={self.pairing!r})"
        )

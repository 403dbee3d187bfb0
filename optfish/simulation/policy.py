"""The policy that answers to nothing that is seen."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optfish.model.series import Floats
from optfish.model.stored import stored
from optfish.simulation.motion import Order
from optfish.simulation.simulate import Now, Setting, simulate
from optfish.simulation.trajectory import Trajectory


@stored
@dataclass(frozen=True, eq=False)
class Policy:
    """The effort or quota that is ordered by year, with a column for each fleet if there are several.

    `is_quota` may be by fleet too. Without `fish_after`, one stock is left alone after the horizon.
    """

    values: Floats
    is_quota: bool | tuple[bool, ...] = False
    fish_after: bool = True
    shares_after: tuple[float, ...] | None = None

    def followed(self, setting: Setting, most: Mapping[str, float] | None = None) -> Trajectory:
        """A fleet chases its quota with at `most` that effort."""
        names, rows = list(setting.layout.fleets), self.values.reshape(len(self.values), -1).tolist()
        kinds = np.broadcast_to(self.is_quota, len(names)).tolist()

        def decide(now: Now) -> dict[str, Order]:
            return {
                name: Order((most or {}).get(name, np.inf), value) if is_quota else Order(value)
                for name, is_quota, value in zip(names, kinds, rows[now.period], strict=True)
            }

        return simulate(setting.fished_after(self.fish_after), decide, self.shares_after)

"""Which fleets gain and lose by a plan, and what the winners would have to pay the losers."""

import numpy as np
import pandas as pd

from optfish.plans.plan import Plan
from optfish.plans.replay import ENDS

SAME_FOR_A_FLEET = 1e-3  # in years of its revenue


def transfers_for(own: Plan, held: Plan) -> pd.DataFrame:
    """`held` is the status quo."""
    scales = [fleet.scales.profit for fleet in own.context.fleets.values()]
    gain = (own.values - held.values).mask(lambda gain: gain.abs() < 2 * SAME_FOR_A_FLEET * np.array(scales), 0.0)
    losses, wins = (-gain).clip(lower=0), gain.clip(lower=0)
    transfer = losses - wins * (losses.sum() / (wins.sum() or 1)) if wins.sum() >= losses.sum() else np.nan * gain
    annuities = [fleet.discounting.perpetuity(0) for fleet in own.context.fleets.values()]
    table = pd.DataFrame({"gain": gain, "transfer": transfer, "yearly_transfer": transfer / annuities})
    if own.drawn_values is not None:
        gains, room = own.drawn_values - held.drawn_values, 2 * SAME_FOR_A_FLEET * np.array(scales)
        table["p_gain"], table["p_loss"] = (gains > 0).mean(), (gains < -room).mean()
        table["npv_low"], table["npv_high"] = own.drawn_values.quantile(ENDS).to_numpy()
    return table.rename_axis("fleet")

"""The one simulator: a layout of stocks and fleets, under a policy, through futures."""

"""From a series to an estimate of the stock, with its uncertainty and a verdict."""

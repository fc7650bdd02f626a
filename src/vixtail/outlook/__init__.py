"""The coming days in the series' own units, each figure with its backtest result."""

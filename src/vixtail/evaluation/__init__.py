"""Keeps the imports of version 1.0.0 working, and nothing else.

Its contents are now in `backtest`, `forecasting`, `replication`, `risk` and `uncertainty`.
"""

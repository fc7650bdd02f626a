"""The verdicts that the report and the supplement put into words, decided from result files.

The backtest and the applications write their own verdicts beside their results.
"""

__all__: list[str] = []

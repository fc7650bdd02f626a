"""The coming days, with each figure's backtest result. Its interface is `vixtail forecast`."""

__all__: list[str] = []

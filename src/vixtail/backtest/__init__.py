"""The walk-forward backtest: `forecasts` makes the tables and `scores` judges them."""

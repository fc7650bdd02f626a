"""How well the default model forecasts real series, beside a benchmark written with `arch`."""

"""Decisions that rest on the models: portfolios, prices and hedges."""

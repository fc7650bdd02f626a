"""The audit, the holdout, the assumptions, and Jang and Oh's example. Only the rules use it."""

__all__: list[str] = []

"""A study's archives: its paper for a journal, and its code, data and results for a deposit."""

__all__: list[str] = []

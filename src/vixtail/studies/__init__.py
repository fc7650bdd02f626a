"""A study's settings and series, for the workflow and for the commands that run without it."""

__all__: list[str] = []

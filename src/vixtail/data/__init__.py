"""Downloading, reading and cleaning a series. Its interface is `vixtail.read` and `read_bars`."""

__all__: list[str] = []

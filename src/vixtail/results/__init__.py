"""A results folder: its file formats, its manifest, and the digests of the code behind it."""

__all__: list[str] = []

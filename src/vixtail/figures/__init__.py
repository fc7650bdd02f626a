"""The documents' figures, which estimate nothing. Their interface is `vixtail.plot`."""

__all__: list[str] = []

"""What `vixtail verify` checks: a folder against its manifest, expected numbers or another."""

__all__: list[str] = []

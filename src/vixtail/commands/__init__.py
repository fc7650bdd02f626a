"""The subcommands of `vixtail`, one module each. The command line is their interface."""

__all__: list[str] = []

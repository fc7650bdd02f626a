"""The subcommands of `vixtail`, one module each."""

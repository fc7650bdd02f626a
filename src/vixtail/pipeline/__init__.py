"""Config, result files and jobs for Snakemake. The rules and the config are its interface."""

__all__: list[str] = []

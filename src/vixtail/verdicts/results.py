"""Result files as `Job.results` reads them, where a skipped stage holds only its reason."""

from typing import Any

from vixtail.types import Record


def computed(results: Record, name: str) -> Any:
    """The named result, or an empty list if its stage was skipped."""
    result = results[name]
    return [] if isinstance(result, dict) and "skipped" in result else result

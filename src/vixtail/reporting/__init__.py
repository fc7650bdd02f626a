"""Number formats, escaping, rendering and typesetting. Only the rules and commands use it."""

__all__: list[str] = []

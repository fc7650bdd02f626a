"""How far the headline figures can be trusted: intervals, their coverage, and sensitivity."""

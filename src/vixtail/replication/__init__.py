"""Checking published work: the audit, the holdout, the assumptions, and Jang and Oh."""

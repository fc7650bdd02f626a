"""A study's risk figures for the terminal, each with what is known against it."""

from vixtail.types import Record


def headline(summary: Record) -> list[str]:
    """The lines for a study's `summary.json`. One from version 1.0.0 has the figures alone."""
    return [
        f"{summary['data.start']} to {summary['data.end']}: {summary['shocks.count']} shocks, "
        f"{summary['cpp.rate']:.2f} a year; tail index {summary['cpp.alpha']:.2f}",
        f"Yearly impact: mean {summary['cpp.mean']:.4g}, VaR 95% {summary['cpp.var95']:.4g}, "
        f"CVaR 95% {summary['cpp.cvar95']:.4g}",
        *_intervals(summary),
    ]


def _intervals(summary: Record) -> list[str]:
    if "interval.skipped" in summary:
        return [f"  No intervals. {summary['interval.skipped']}"]
    if "interval.confidence" not in summary:
        return []
    spans = (
        f"{name} {summary[f'interval.{key}.low']:.3g} to {summary[f'interval.{key}.high']:.3g}"
        for key, name in (("mean", "mean"), ("var95", "VaR"), ("cvar95", "CVaR"))
    )
    return [f"  {summary['interval.confidence']:.0%} intervals: {', '.join(spans)}"]

"""A study's risk figures for the terminal, each with what is known against it."""

import textwrap

from vixtail.types import Record


def headline(summary: Record) -> list[str]:
    """The lines for a study's `summary.json`. One from version 1.0.0 has the figures alone."""
    return [
        f"{summary['data.start']} to {summary['data.end']}: {summary['shocks.count']} shocks, "
        f"{summary['cpp.rate']:.2f} a year; tail index {summary['cpp.alpha']:.2f}",
        f"Yearly impact (the sum of a year's shocks): mean {summary['cpp.mean']:.4g}, "
        f"VaR 95% {summary['cpp.var95']:.4g}, expected shortfall 95% {summary['cpp.cvar95']:.4g}",
        *_intervals(summary),
        *_backtest(summary),
    ]


def outlook_headline(outlook: Record) -> list[str]:
    """The lines for a study's `outlook.json`. One from version 1.0.0 has no sentences."""
    sentences = outlook.get("headline") or [
        f"The chance of a shock on the next day is {outlook['intensity']:.1%}."
    ]
    opening = f"Outlook as of {outlook['date']}."
    text = " ".join([opening, *sentences[:1], *outlook.get("cautions", [])])
    return textwrap.wrap(text, 96, subsequent_indent="  ", break_on_hyphens=False)


def _intervals(summary: Record) -> list[str]:
    if "interval.skipped" in summary:
        return [f"  No intervals. {summary['interval.skipped']}"]
    if "interval.confidence" not in summary:
        return []
    spans = (
        f"{name} {summary[f'interval.{key}.low']:.3g} to {summary[f'interval.{key}.high']:.3g}"
        for key, name in (("mean", "mean"), ("var95", "VaR"), ("cvar95", "expected shortfall"))
    )
    return [f"  {summary['interval.confidence']:.0%} intervals: {', '.join(spans)}"]


def _backtest(summary: Record) -> list[str]:
    if "years.skipped" in summary:
        return ["  Backtest: none, as the series is too short"]
    if "years.level" not in summary:
        return []
    lines = _backtest_of(summary, "poisson")
    var = summary["years.adaptive.var"]
    # A second figure is offered only where the backtest gives a reason to prefer it.
    preferred = summary["years.poisson.passes"] is False or summary.get("years.best") == "adaptive"
    if preferred and summary["years.adaptive.passes"] and var is not None:
        term = f"{summary['years.days']} trading days" if "years.days" in summary else "year"
        lines.append(f"Adaptive model, for the next {term}: 95% VaR {var:.4g}")
        lines += _backtest_of(summary, "adaptive")
    return lines


def _backtest_of(summary: Record, model: str) -> list[str]:
    breaches, windows, expected, passes = (
        summary[f"years.{model}.{key}"] for key in ("breaches", "windows", "expected", "passes")
    )
    verdict = {True: "passes", False: "FAILS", None: "too few for a test"}[passes]
    years = "year" if windows == 1 else "years"
    count = f"{breaches} of {windows} {years} ({expected:.1f} expected)"
    lines = [f"  Backtest: the model's VaR was exceeded in {count}: {verdict}"]
    if summary.get(f"years.{model}.shortfall_passes") is False:
        lines.append("  Backtest: the expected shortfall FAILS as too low")
    return lines

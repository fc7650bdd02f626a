"""Record the numbers of the studies in results/ as the expected ones, or check them."""

import argparse
import json
import re
import sys
from pathlib import Path

import pytest

# Optimisers stop at slightly different points on other processors; the rest is arithmetic.
FITTED = re.compile(r"arima|e?garch|volatility|hawkes|backtest|years|excess")
NOT_RESULTS = re.compile(r".*\.(note|estimates|label|error)$")


def expected_file(study):
    return Path(__file__).with_name(f"expected_{study}.json")


def drifted(summary, path):
    """The found and expected value of each key that is outside its tolerance."""
    return {
        key: (summary.get(key), entry["value"])
        for key, entry in json.loads(path.read_text()).items()
        if summary.get(key) != pytest.approx(entry["value"], abs=entry["tolerance"])
    }


def entry(key, value):
    if not isinstance(value, float):
        return {"value": value, "tolerance": 0}
    relative, floor = (1e-2, 1e-3) if FITTED.match(key) else (2e-4, 1e-9)
    if key.endswith(("loglik", "likelihood", "aic", "bic")):
        relative, floor = 0, 0.05
    elif key.endswith("log_loss"):
        relative, floor = 1e-3, 0
    elif key.startswith(("backtest", "years")) and key.endswith(("_dm", "_p", ".p")):
        floor = 0.05
    tolerance = relative * abs(value) + floor
    return {"value": float(f"{value:.8g}"), "tolerance": float(f"{tolerance:.2g}")}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+")
    parser.add_argument("--check", action="store_true")
    options = parser.parse_args()
    for study in options.studies:
        summary = json.loads(Path("results", study, "summary.json").read_text("utf-8"))
        if not options.check:
            lines = [
                f"  {json.dumps(key)}: {json.dumps(entry(key, value))}"
                for key, value in summary.items()
                if value is not None
                and not NOT_RESULTS.match(key)
                # The tests build the sample with fewer resamples.
                and not (study == "sample" and key.startswith("interval."))
            ]
            expected_file(study).write_text("{\n" + ",\n".join(lines) + "\n}\n")
        elif found := drifted(summary, expected_file(study)):
            sys.exit(f"These numbers of the {study} study have drifted: {found}")

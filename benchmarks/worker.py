"""Measure one library row in this process: `python -m benchmarks.worker NAME ROUNDS FILE`."""

import json
import sys
from dataclasses import asdict
from pathlib import Path

from benchmarks import forecaster, hawkes, tail, years

ROWS = {
    "tail": tail.measure,
    "hawkes-totals": hawkes.totals,
    "hawkes-fit": hawkes.fit,
    "forecaster": forecaster.measure,
    "fit": forecaster.fit,
    "backtest": forecaster.backtest,
    "years": years.measure,
}

if __name__ == "__main__":
    name, rounds, file = sys.argv[1:]
    Path(file).write_text(json.dumps(asdict(ROWS[name](int(rounds)))))

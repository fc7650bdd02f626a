"""How long the web page's explorer takes to answer a slider, in headless Chromium.

python -m benchmarks.explorer results/paper/index.html
"""

import statistics
import sys
from itertools import product
from pathlib import Path

from tests.browser import chromium

_MOVE = """
for (const [id, share] of Object.entries(arguments[0])) {
  const slider = byId(id);
  slider.value = Number(slider.min) + share * (slider.max - slider.min);
}
byId("law").selectedIndex = arguments[1] % byId("law").length;
byId("sliders").dispatchEvent(new Event("input"));
return new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
"""


def main(page: Path) -> None:
    with chromium() as browser:
        browser.open(page)
        browser.run("byId('sliders').scrollIntoView()")
        # The page's own CPU time, to the end of the next frame, does not count other programs'.
        browser.devtools("Performance.enable", timeDomain="threadTicks")

        def busy() -> float:
            metrics = browser.devtools("Performance.getMetrics")["metrics"]
            return next(1000 * each["value"] for each in metrics if each["name"] == "TaskDuration")

        times = []
        for law, *shares in product((0, 1), *[(0, 0.5, 1)] * 3):
            before = busy()
            browser.run(_MOVE, dict(zip(("rate", "size", "days"), shares, strict=True)), law)
            times.append(busy() - before)
    print(f"{len(times)} moves: median {statistics.median(times):.0f} ms, most {max(times):.0f} ms")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

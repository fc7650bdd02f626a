// The closes, with the shocks marked.
"use strict";

{
  const { gaps, closes, shocks } = DATA.series;
  const times = timesFrom(gaps);
  const sorted = Float64Array.from(closes).sort();
  const logarithmic = sorted.at(-1) > 30 * sorted[0];

  const describe = (place) => {
    const close = `${dateInWords(times[place])}: ${grouped(closes[place], { maximumSignificantDigits: 7 })}`;
    if (!place) return `${close}.`;
    const change = closes[place] / closes[place - 1] - 1;
    const move = change ? `${change > 0 ? "up" : "down"} ${percent(Math.abs(change))}` : "unchanged";
    return `${close}, ${move}${shocks.includes(place) ? ", a shock" : ""}.`;
  };

  new Timeline("closes").show({
    times,
    traces: [line("Close", null, closes, BLUE, { width: 1 })],
    marks: shocks,
    markName: "Shock",
    title: logarithmic ? "Close (log scale)" : "Close",
    describe,
    yaxis: logarithmic ? { type: "log", minorloglabels: "complete" } : {},
  });
}

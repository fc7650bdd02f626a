// The closes, with the shocks marked.
"use strict";

{
  const { gaps, closes, shocks, sizes } = DATA.series;
  const times = timesFrom(gaps);
  const sorted = Float64Array.from(closes).sort();
  const logarithmic = sorted.at(-1) > 30 * sorted[0];

  const move = (place) => {
    const change = closes[place] / closes[place - 1] - 1;
    return change ? `${change > 0 ? "up" : "down"} ${percent(Math.abs(change))}` : "unchanged";
  };
  const sizeAt = new Map(shocks.map((place, shock) => [place, sizes[shock]]));
  const largest = Math.max(...sizes);

  const describe = (place) => {
    const close = `${dateInWords(times[place])}: ${grouped(closes[place], { maximumSignificantDigits: 7 })}`;
    if (!place) return `${close}.`;
    return `${close}, ${move(place)}${sizeAt.has(place) ? `, a shock of size ${significant(sizeAt.get(place))}` : ""}.`;
  };

  const label = (inView) => {
    const place = inView.reduce((best, each) => (sizeAt.get(each) > sizeAt.get(best) ? each : best));
    const name = sizeAt.get(place) === largest ? "Largest shock" : "Largest in view";
    return { place, text: `${name}:<br>${significant(sizeAt.get(place))} (${move(place)})` };
  };

  new Timeline("closes").show({
    times,
    traces: [line("Close", null, closes, BLUE, { width: 1 })],
    marks: shocks,
    markName: "Shock",
    markScale: (place) => 0.4 + 1.8 * Math.sqrt(sizeAt.get(place) / largest),
    label,
    title: logarithmic ? "Close (log scale)" : "Close",
    describe,
    yaxis: logarithmic ? { type: "log", minorloglabels: "complete" } : {},
  });
}

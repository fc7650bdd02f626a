// The sliders of the compound Poisson model, and what they move.
"use strict";

{
  const { rate: fittedRate, days_per_year: daysPerYear, laws } = DATA.explorer;
  const STEPS = 42;
  // Fewer paths are simulated where shocks are many, so that the sliders stay quick.
  const [MOST_PATHS, FEWEST_PATHS, MOST_SHOCKS] = [400, 40, 15000];

  /** Mulberry32, since Math.random takes no seed. Its numbers lie strictly between 0 and 1. */
  const randomStream = (state) => () => {
    state = (state + 0x6d2b79f5) | 0;
    let bits = Math.imul(state ^ (state >>> 15), state | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return (((bits ^ (bits >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };

  /** The running total at the start and after each of the STEPS. */
  const samplePath = ({ law, count, scale }, seed) => {
    const random = randomStream(seed);
    const totals = new Float64Array(STEPS + 1);
    let [arrival, total] = [-Math.log(random()), 0];
    for (let step = 1; step <= STEPS; step++) {
      for (; arrival <= (count * step) / STEPS; arrival -= Math.log(random())) {
        total += scale * sizeBeyond(law, random());
      }
      totals[step] = total;
    }
    return totals;
  };

  /** Most of the time of an answer goes on axes, so these have few ticks and nothing to measure. */
  const drawQuickly = (id, traces, ...axes) => {
    const [xaxis, yaxis] = axes.map(([title, ...range]) => axis(title, { range, nticks: 6, automargin: false }));
    draw(id, traces, { xaxis, yaxis }, { staticPlot: true });
  };

  const showPaths = (model, risk) => {
    const length = Math.min(Math.max(Math.floor(MOST_SHOCKS / model.count), FEWEST_PATHS), MOST_PATHS);
    const paths = Array.from({ length }, (_, seed) => samplePath(model, Math.imul(seed + 1, 0x9e3779b9)));
    const x = Array.from({ length: STEPS + 1 }, (_, step) => (model.days * step) / STEPS);
    const sorted = x.map((_, step) => Float64Array.from(paths, (path) => path[step]).sort());
    const [low, high] = [0.05, 0.95].map((share) => sorted.map((totals) => totals[Math.floor(share * length)]));
    const example = [...paths[0]];
    const traces = [
      { ...line("Lower edge", x, low, BLUE, { width: 0 }), showlegend: false },
      { ...line("90% of paths", x, high, BLUE, { width: 0 }), fill: "tonexty", fillcolor: "rgba(0, 114, 178, 0.15)" },
      line("One path", x, example, BLUE, { shape: "hv" }),
    ];
    if (risk.mean < Infinity) traces.push(line("Mean", [0, model.days], [0, risk.mean], INK, { dash: "dash" }));
    traces.push({ ...dots("VaR", [model.days], [risk.var], ORANGE, { size: 9 }), cliponaxis: false });
    const top = 1.05 * Math.max(risk.var, high.at(-1), example.at(-1)) || model.scale * model.law.median;
    drawQuickly("paths", traces, ["Days", 0, model.days], ["Impact so far", -top / 100, top]);
  };

  const showDensity = ({ law, count, scale }, risk) => {
    // The axis holds VaR and most of what is not zero, and CVaR unless that would squeeze the rest.
    const most = 1 - 0.03 * (1 - risk.atom);
    const bulk = Math.max(scale * latticeAround(law, count, most).quantile(most), risk.var);
    const end = 1.25 * (risk.cvar < 3 * bulk ? Math.max(bulk, risk.cvar) : bulk);
    const unscaled = new Lattice(law, count, (2 * end) / scale).density();
    const [x, y] = [unscaled.x.map((size) => size * scale), unscaled.y.map((height) => height / scale)];
    const traces = [{ ...line("Exact", x, y, BLUE), fill: "tozeroy", fillcolor: "rgba(0, 114, 178, 0.12)" }];
    const notes = [];
    if (risk.deviation < Infinity) {
      const heights = x.map((size) => normalDensity((size - risk.mean) / risk.deviation) / risk.deviation);
      traces.push(line("Normal", x, heights, GREY, { dash: "dash" }));
    } else notes.push("The variance is infinite, so there is no normal approximation.");
    const top = 1.15 * Math.max(...traces.flatMap((trace) => trace.y));
    const upright = (name, at, height, color, textposition) => ({
      ...line(name, [at, at], [0, height * top], color, { width: 2 }),
      ...{ mode: "lines+text", text: ["", name], textposition, showlegend: false, cliponaxis: false },
    });
    traces.push(upright("VaR", risk.var, 1, ORANGE, "top center"));
    if (risk.cvar < end) traces.push(upright("Expected<br>shortfall", risk.cvar, 0.7, RED, "top right"));
    else notes.push(risk.cvar < Infinity ? "The expected shortfall lies beyond the chart." : "The mean and the expected shortfall are infinite.");
    // The mass at zero is a stem on a scale of its own, on which the VaR line's height is 1.
    traces.push({
      ...line("No shock", [0, 0], [0, risk.atom * top], INK, { width: 3 }),
      ...{ mode: "lines+markers", marker: { size: [0, 8], opacity: 1 }, cliponaxis: false },
    });
    drawQuickly("density", traces, ["Impact", -end / 100, end], ["Density", 0, 1.1 * top]);
    byId("density-note").textContent = notes.join(" ");
  };

  const label = (slider, text) => (byId(slider).ariaValueText = byId(`${slider}-value`).textContent = text);

  const update = () => {
    const law = laws[byId("law").value];
    const [rate, scale] = [fittedRate * 10 ** byId("rate").value, 10 ** byId("size").value];
    const days = Number(byId("days").value);
    const model = { law, scale, days, count: (rate * days) / daysPerYear };
    label("rate", significant(rate));
    label("size", significant(scale * (law.mean < Infinity ? law.mean : law.median)));
    label("days", counted(days, "day"));
    byId("size-name").textContent = law.mean < Infinity ? "Mean size" : "Median size";

    const risk = riskOfTotal(law, model.count, scale, Number(byId("level").value));
    byId("total-atom").textContent = percent(risk.atom);
    for (const name of ["mean", "var", "cvar", "normal-var", "normal-cvar"]) {
      byId(`total-${name}`).textContent = significant(risk[name], 4);
    }
    showDensity(model, risk);
    showPaths(model, risk);
  };

  byId("sliders").addEventListener("input", update);
  // The controls get their first values back only after this event.
  byId("sliders").addEventListener("reset", () => setTimeout(update));
  update();
}

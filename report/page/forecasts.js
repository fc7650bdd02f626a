// The backtest: one choice of quantity, horizon and model drives the chart, the table and the calibration.
"use strict";

if (DATA.forecasts.length) {
  const menus = ["quantity", "horizon", "model", "line"].map(byId);
  const [quantity, horizon, model, chosenLine] = menus;
  const timeline = new Timeline("walk");
  const LINES = { probability: "Chance of a shock", mean: "Mean", var: "95% VaR", var_95: "95% VaR", var_99: "99% VaR" };
  // More forecasts than this run together, so the chart opens on the latest.
  const MOST_SHOWN = 800;
  let shownView = null;

  /** Replaces the options, and chooses the first of those `wanted` that is among them. */
  const offer = (select, options, ...wanted) => {
    const values = options.map(([, value]) => String(value));
    const chosen = wanted.find((value) => values.includes(value)) ?? values[0];
    select.replaceChildren(...options.map(([label, value]) => new Option(label, value)));
    select.value = chosen;
  };

  const showForecasts = (view, { lines, marks_by_line: marksByLine }) => {
    const times = timesFrom(view.gaps);
    const unit = view.quantity === "impact" ? "" : "%";
    // One line is drawn. The others are read out below the chart.
    const key = chosenLine.value in lines ? chosenLine.value : Object.keys(lines).at(-1);
    const marks = marksByLine[key];
    const traces = [line(LINES[key], null, lines[key], BLUE, { width: 1.2, shape: view.horizon > 1 ? "hvh" : "linear" })];
    const markName = view.quantity === "shock" ? "Shock" : `Breach of ${LINES[key]}`;
    if (times.length === 1) traces[0].mode = "markers";
    const values = Object.entries(lines).map(([each, y]) => [LINES[each], y]);
    if (view.observed.length) {
      traces.unshift(dots("Observed", null, view.observed, "#AEB5BB", { size: times.length > 300 ? 3 : 5 }));
      values.unshift(["Observed", view.observed]);
    }
    if (view !== shownView) timeline.period = times.length > MOST_SHOWN ? [times.at(-MOST_SHOWN), times.at(-1) + 5 * DAY] : null;
    shownView = view;

    const describe = (place) => {
      const when = `${view.horizon > 1 ? `${view.horizon} days from ` : ""}${dateInWords(times[place])}`;
      const read = values.map(([name, y]) => `${name.replace(/^./, (c) => c.toLowerCase())} ${significant(y[place])}${unit}`);
      return `${when}: ${read.join(", ")}.${marks.includes(place) ? ` ${markName}.` : ""}`;
    };
    const title = { shock: "Chance", impact: "Impact", peak: "Rise", trough: "Fall" }[view.quantity] ?? "Loss";
    const yaxis = view.quantity === "shock" ? { rangemode: "tozero" } : {};
    timeline.show({ times, traces, marks, markName, title: unit ? `${title}, %` : title, describe, yaxis });
    byId("cut").textContent = view.cut
      ? `To keep the page small, the chart leaves out the first ${counted(view.cut, "forecast")}. The scores and the calibration count them.`
      : "";
  };

  const showReliability = ({ forecast, observed, low, high }) => {
    const [x, y] = [forecast, observed].map((shares) => shares.map((share) => 100 * share));
    const distances = (ends) => ends.map((end, group) => Math.abs(100 * end - y[group]));
    const groups = {
      ...dots("", x, y, BLUE, { size: 8 }),
      error_y: { array: distances(high), arrayminus: distances(low), color: SKY, width: 0 },
      hovertemplate: "Forecast %{x:.1f}%, observed %{y:.1f}%<extra></extra>",
    };
    const diagonal = [0, 1.15 * Math.max(...x)];
    const ideal = { ...line("", diagonal, diagonal, GREY, { dash: "dash" }), hoverinfo: "skip" };
    draw("calibration", [ideal, groups], {
      xaxis: axis("Forecast chance, %"),
      yaxis: axis("Days with a shock, %", { rangemode: "tozero" }),
      showlegend: false,
    });
    const pairs = forecast.map((share, group) => `${percent(share)} and ${percent(observed[group])}`);
    byId("calibration").ariaLabel = `Chances forecast and observed: ${pairs.join("; ")}`;
  };

  const showRanks = (counts) => {
    const width = 100 / counts.length;
    const x = counts.map((_, bar) => (bar + 0.5) * width);
    const even = counts.reduce((sum, count) => sum + count) / counts.length;
    const bars = { type: "bar", x, y: counts, width: 0.94 * width, marker: { color: SKY }, hoverinfo: "y" };
    const ideal = { ...line("", [0, 100], [even, even], INK, { dash: "dash" }), hoverinfo: "skip" };
    draw("calibration", [bars, ideal], {
      xaxis: axis("Percentile of the outcome", { range: [0, 100], dtick: 20 }),
      yaxis: axis("Outcomes", Math.max(...counts) < 6 ? { dtick: 1 } : {}),
      showlegend: false,
    });
    byId("calibration").ariaLabel = `Outcomes from the lowest percentiles to the highest: ${counts.join(", ")}`;
  };

  const choices = () => Object.fromEntries(menus.map((menu) => [menu.id, menu.value]));

  const update = (wanted) => {
    for (const menu of [quantity, chosenLine]) offer(menu, [...menu.options].map((each) => [each.text, each.value]), wanted[menu.id]);
    const views = DATA.forecasts.filter((view) => view.quantity === quantity.value);
    offer(horizon, views.map((view) => [counted(view.horizon, "day"), view.horizon]), wanted.horizon);
    const view = views.find((each) => each.horizon === Number(horizon.value));

    for (const part of document.querySelectorAll("[data-for]")) {
      part.hidden = !part.dataset.for.split(" ").includes(view.quantity);
    }
    for (const table of document.querySelectorAll(".standings")) {
      table.hidden = table.dataset.view !== `${view.quantity} ${view.horizon}`;
    }
    const rows = [...document.querySelectorAll(".standings:not([hidden]) [data-model]")];
    const labelOf = (row) => row.querySelector(".label").textContent;
    offer(model, rows.map((row) => [labelOf(row), row.dataset.model]), wanted.model, model.dataset.default);
    const chosen = rows.find((row) => row.dataset.model === model.value);
    for (const row of rows) row.ariaCurrent = row === chosen ? "true" : null;
    byId("record").replaceChildren(...chosen.querySelector(".sentence").cloneNode(true).childNodes);
    byId("calibrated").textContent = `“${labelOf(chosen)}”`;

    const forecasts = view.models[model.value];
    showForecasts(view, forecasts);
    (view.quantity === "shock" ? showReliability : showRanks)(forecasts.calibration);
  };

  // A browser would restore only some menus on going back, and tell no script. So the menus opt
  // out of that, and each entry of the history keeps the choices.
  const remember = () => history.replaceState(choices(), "");
  for (const menu of menus) {
    menu.addEventListener("change", () => {
      update(choices());
      remember();
    });
  }
  addEventListener("hashchange", remember);
  update(history.state ?? choices());
}

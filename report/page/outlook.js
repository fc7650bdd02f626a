// The outlook's age, which only the reader's clock can tell, and its fan chart.
"use strict";

{
  const { date, week } = byId("dated").dataset;
  const fan = DATA.fan;
  const FRESH_TRADING_DAYS = 3;

  const trades = (time) => {
    // Only the forecast's own dates know the holidays.
    if (fan && isoDate(time) <= fan.dates.at(-1)) return fan.dates.includes(isoDate(time));
    return week[(new Date(time).getUTCDay() + 6) % 7] === "1";
  };

  const showAge = () => {
    const now = new Date();
    const [last, today] = [Date.parse(date), Date.UTC(now.getFullYear(), now.getMonth(), now.getDate())];
    const days = (today - last) / DAY;
    const age = days > 0 ? `${counted(days, "day")} ago` : days ? "still to come" : "today";
    byId("age").textContent = `, ${age} by your clock`;
    let missed = 0;
    for (let time = last + DAY; time <= today && missed <= FRESH_TRADING_DAYS; time += DAY) missed += trades(time);
    byId("stale").hidden = missed <= FRESH_TRADING_DAYS;
    byId("dated").classList.toggle("notice", missed > FRESH_TRADING_DAYS);
    for (const head of document.querySelectorAll("[data-ends]")) {
      head.classList.toggle("past", head.dataset.ends < isoDate(today));
    }
  };
  showAge();
  // A tab may stay open for days.
  document.addEventListener("visibilitychange", showAge);

  if (fan) {
    const recent = -2 * fan.dates.length;
    const [past, closes] = [timesFrom(DATA.series.gaps).slice(recent).map(isoDate), DATA.series.closes.slice(recent)];
    const curve = (name, key, style) => line(name, [date, ...fan.dates], [closes.at(-1), ...fan[key]], BLUE, style);
    const edge = (name, percentile) => ({
      ...curve(name, `q${percentile}`, { width: 0 }),
      hovertemplate: `${Number(percentile)}th percentile: %{y}<extra></extra>`,
    });
    const band = (name, low, high, opacity) => [
      { ...edge(name, low), showlegend: false },
      { ...edge(name, high), fill: "tonexty", fillcolor: `rgba(0, 114, 178, ${opacity})` },
    ];
    const traces = [
      line("Close", past, closes, INK, { width: 1.2 }),
      curve("Median", "q50"),
      ...band("50% range", "25", "75", 0.3),
      ...band("90% range", "05", "95", 0.15),
    ];
    draw("fan", traces, {
      xaxis: axis("", { type: "date", tickformat: "%b\n%Y", hoverformat: "%-d %B %Y" }),
      yaxis: axis("Close", { hoverformat: ",.4~r" }),
      hovermode: "x unified",
    });
  }
}

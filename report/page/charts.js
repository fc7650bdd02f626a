// The one style of every chart. Plotly reads its labels as markup, so it never gets a user's text.
"use strict";

// Okabe and Ito's palette, as in the documents.
const [BLUE, ORANGE, RED, SKY, GREY, INK] = ["#0072B2", "#E69F00", "#D55E00", "#56B4E9", "#8A939B", "#1C2329"];
const CONFIG = { displayModeBar: false, responsive: true, showTips: false, doubleClick: false };

function axis(title, more = {}) {
  return {
    title: { text: title, standoff: 6 },
    gridcolor: "#ECEEF0",
    zeroline: false,
    automargin: true,
    fixedrange: true,
    exponentformat: "power",
    minexponent: 6,
    separatethousands: true,
    ...more,
  };
}

function draw(element, traces, layout, config = {}) {
  const shared = {
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    margin: { l: 56, r: 12, t: 30, b: 40 },
    showlegend: true,
    legend: { orientation: "h", traceorder: "normal", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    hoverlabel: { bgcolor: "#fff", font: { color: INK }, namelength: -1 },
    dragmode: false,
  };
  return Plotly.react(element, traces, { ...shared, ...layout }, { ...CONFIG, ...config });
}

function line(name, x, y, color, style = {}) {
  return { name, x, y, mode: "lines", line: { color, width: 1.4, ...style } };
}

function dots(name, x, y, color, style = {}) {
  return { name, x, y, mode: "markers", marker: { color, size: 6, ...style } };
}

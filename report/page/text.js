// The page's data, and numbers and dates as text.
"use strict";

const byId = (id) => document.getElementById(id);
// Result files give infinity as the text "inf".
const DATA = JSON.parse(byId("data").textContent, (_, value) => (value === "inf" ? Infinity : value));
const DAY = 86400000;

/** So many significant digits, as the documents print them. */
function significant(value, digits = 3) {
  if (value === null || Number.isNaN(value)) return "–";
  if (value === Infinity) return "∞";
  if (value === 0) return "0";
  const size = Math.abs(value);
  if (size < 1e-6 || size >= 1e13) return value.toExponential(digits - 1).replaceAll("-", "−");
  const decimals = Math.max(digits - 1 - Math.floor(Math.log10(size)), 0);
  return grouped(value, { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

const grouped = (value, options) => value.toLocaleString("en-GB", options).replace("-", "−");
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share) => (share < 1e-5 ? "<0.001%" : `${significant(100 * share)}%`);

const DATE = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeZone: "UTC" });
const dateInWords = (time) => DATE.format(time);
// Plotly would read a number as a time in the reader's zone, and so shift it by a day.
const isoDate = (time) => new Date(time).toISOString().slice(0, 10);

/** Milliseconds since 1970, from the days between one date and the next. */
function timesFrom(gaps) {
  let day = 0;
  return gaps.map((gap) => (day += gap) * DAY);
}

/** The first place in a sorted list whose value is not below `value`; at most the last place. */
function placeOf(sorted, value) {
  let [low, high] = [0, sorted.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

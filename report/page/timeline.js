// A chart over time that is zoomed and read with the mouse, a finger, the buttons or the keys.
"use strict";

// In pixels: a finger that moves less has tapped, and a tap this near a dot is meant for it.
const FINGER = 10;

class Timeline {
  constructor(id) {
    this.chart = byId(id).querySelector(".chart");
    this.readout = byId(id).querySelector(".readout");
    this.period = null; // null is all of it
    for (const button of byId(id).querySelectorAll("button")) {
      button.addEventListener("click", () => this.move(button.dataset.move));
    }
    this.chart.addEventListener("keydown", (event) => this.press(event));
    // Plotly would take a tap for a double click, so it sees neither a touch nor the clicks made of one.
    const onTouch = (type, listener, passive) => this.chart.addEventListener(type, listener, { capture: true, passive });
    onTouch("touchstart", (event) => {
      event.stopPropagation();
      this.finger = event.touches.length === 1 ? event.touches[0] : null;
    }, true);
    onTouch("touchend", (event) => {
      const [start, end] = [this.finger, event.changedTouches[0]];
      if (!start || !event.cancelable || Math.hypot(end.clientX - start.clientX, end.clientY - start.clientY) > FINGER) return;
      event.preventDefault();
      this.tap(end.clientX, end.clientY);
    }, false);
  }

  /**
   * `traces` have a `y` at each of `times`. The places `marks` get a dot on the first trace, whose
   * size `markScale` may vary. Of the marks in view, `label` may choose a `place` and give its `text`.
   */
  show({ times, traces, marks, markName, markScale = () => 1, label, title, describe, yaxis = {} }) {
    const isNew = !this.times;
    Object.assign(this, { times, dates: times.map(isoDate), traces, marks, markName, markScale, label, title, describe, yaxis });
    this.read(times.length - 1);
    this.zoomTo(this.period);
    if (!isNew) return;
    this.chart.on("plotly_hover", ({ points }) => this.read(placeOf(this.dates, points[0].data.x[points[0].pointIndex])));
    this.chart.on("plotly_doubleclick", () => this.zoomTo(null));
    this.chart.on("plotly_relayout", (change) => {
      const ends = [0, 1].map((end) => change[`xaxis.range[${end}]`]);
      if (ends[0]) this.zoomTo(ends.map((text) => Date.parse(text.slice(0, 10))));
    });
  }

  get whole() {
    const [first, last] = [this.times[0], this.times.at(-1)];
    const margin = Math.max((last - first) / 100, 5 * DAY);
    return [first - margin, last + margin];
  }

  /** Shows a period, moved and widened as needed to lie within the data and hold some of it. */
  zoomTo(period) {
    const [first, last] = this.whole;
    const least = (10 * (last - first)) / this.times.length;
    const width = period ? Math.max(period[1] - period[0], least) : Infinity;
    if (width >= last - first) this.period = null;
    else {
      const start = Math.min(Math.max((period[0] + period[1] - width) / 2, first), last - width);
      this.period = [start, start + width];
    }
    this.draw();
  }

  draw() {
    const range = this.period ?? this.whole;
    // Only the points in view are drawn, so that the vertical axis fits them.
    const [from, to] = [Math.max(placeOf(this.times, range[0]) - 1, 0), placeOf(this.times, range[1]) + 1];
    const x = this.dates.slice(from, to);
    const marks = this.marks.filter((place) => place >= from && place < to);
    const marked = (values) => marks.map((place) => values[place]);
    const crowding = marks.length / this.chart.clientWidth;
    const usual = crowding > 1 ? 2.5 : crowding > 0.15 ? 4 : 6;
    const size = marks.map((place) => usual * this.markScale(place));
    this.drawnMarks = marks;
    const traces = [
      ...this.traces.map((trace) => ({ ...trace, x, y: trace.y.slice(from, to) })),
      { ...dots(this.markName, marked(this.dates), marked(this.traces[0].y), RED, { size, opacity: 1, line: { width: 0 } }), hoverinfo: "skip" },
    ];
    draw(this.chart, traces, {
      xaxis: axis("", { type: "date", range: range.map(isoDate), fixedrange: false, hoverformat: "%-d %B %Y" }),
      yaxis: axis(this.title, this.yaxis),
      annotations: this.annotations(range),
      hovermode: "x unified",
      // On a touch screen, a drag must still scroll the page.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    });
  }

  annotations([start, end]) {
    const inView = this.marks.filter((place) => this.times[place] >= start && this.times[place] <= end);
    if (!this.label || !inView.length) return [];
    const { place, text } = this.label(inView);
    const y = this.traces[0].y[place];
    const isLate = this.times[place] > (start + end) / 2;
    return [{
      text,
      x: this.dates[place],
      y: this.yaxis.type === "log" ? Math.log10(y) : y,
      xanchor: isLate ? "right" : "left",
      align: isLate ? "right" : "left",
      ax: isLate ? -20 : 20,
      ay: 0,
      arrowhead: 0,
      arrowwidth: 1,
      standoff: 7,
      bgcolor: "rgba(255, 255, 255, 0.85)",
    }];
  }

  /** Reads the dot under a finger, or else the day. */
  tap(x, y) {
    const area = this.chart.querySelector(".nsewdrag").getBoundingClientRect();
    const [start, end] = this.chart.layout.xaxis.range.map(Date.parse);
    const time = start + Math.min(Math.max((x - area.left) / area.width, 0), 1) * (end - start);
    const after = placeOf(this.times, time);
    const day = time - this.times[after - 1] < this.times[after] - time ? after - 1 : after;
    const dots = this.drawnMarks.length ? this.chart.querySelectorAll(".scatterlayer .trace:last-child .point") : [];
    const distances = [...dots].map((dot) => {
      const { left, top, width, height } = dot.getBoundingClientRect();
      return Math.hypot(left + width / 2 - x, top + height / 2 - y);
    });
    const nearest = Math.min(...distances);
    this.read(nearest <= FINGER ? this.drawnMarks[distances.indexOf(nearest)] : day);
    Plotly.Fx.hover(this.chart, { xval: this.times[this.place] });
  }

  move(how) {
    const [start, end] = this.period ?? this.whole;
    const width = end - start;
    const centre = Math.min(Math.max(this.times[this.place], start), end);
    const scaled = (factor) => [start, end].map((time) => centre + factor * (time - centre));
    const shifted = (share) => [start, end].map((time) => time + share * width);
    this.zoomTo({ in: scaled(0.5), out: scaled(2), earlier: shifted(-0.5), later: shifted(0.5), all: null }[how]);
  }

  read(place) {
    this.place = place;
    this.readout.textContent = this.describe(place);
  }

  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const last = this.times.length - 1;
    const zoom = { "+": "in", "=": "in", "-": "out" }[event.key];
    const place = {
      ArrowLeft: Math.max(this.place - 1, 0),
      ArrowRight: Math.min(this.place + 1, last),
      PageUp: this.marks.findLast((mark) => mark < this.place) ?? this.place,
      PageDown: this.marks.find((mark) => mark > this.place) ?? this.place,
      Home: 0,
      End: last,
    }[event.key];
    if (!zoom && place === undefined) return;
    event.preventDefault();
    if (zoom) this.move(zoom);
    else this.read(place);
    const [start, end] = this.period ?? this.whole;
    const time = this.times[this.place];
    if (time < start || time > end) this.zoomTo([time - (end - start) / 2, time + (end - start) / 2]);
    Plotly.Fx.hover(this.chart, { xval: time });
  }
}

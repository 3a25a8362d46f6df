// Draws the ports' values under the timeline, on its axis. It uses the helpers and the view of page.js.
"use strict";

const PLOT_HEIGHT = 92, PLOT_TOP = 20, PLOT_BOTTOM = 8, CURVE_COLOURS = 8;

/** Undoes write_plot() of plots.c. A bucket has the least and the most of `perBucket` values. */
function unpackPlot(plot) {
  const width = plot.perBucket > 1 ? 2 : 1, count = plot.times.length / width;
  const column = (numbers, place) => Float64Array.from({ length: count }, (_, i) => numbers[i * width + place] ?? NaN);
  let time = 0;
  const times = plot.times.map(step => time += step);
  return { ...plot, count, first: column(times, 0), last: column(times, width - 1),
           curves: plot.curves.map(numbers => ({ least: column(numbers, 0), most: column(numbers, width - 1) })) };
}

/** @param {number} value @param {number} span the difference that must still show */
const figure = (value, span) =>
  String(+value.toPrecision(Math.min(Math.max(3 + Math.ceil(Math.log10(Math.abs(value) / span)) || 4, 3), 15)));

/** The buckets in view, joined where they share a pixel. A value holds until the next. */
function columnsOf(plot) {
  const end = search(plot.count, i => plot.first[i] > view.to), columns = [];
  for (let from = Math.max(search(plot.count, i => plot.first[i] > view.from) - 1, 0), to; from < end; from = to) {
    const left = Math.max(xOf(plot.first[from]), view.labels), next = timeOf(Math.floor(left) + 1);
    to = Math.min(Math.max(search(plot.count, i => plot.first[i] >= next), from + 1), end);
    columns.push({ left, right: Math.min(xOf(plot.first[to] ?? last), view.width), ranges: plot.curves.map(curve => {
      let least = Infinity, most = -Infinity;
      for (let i = from; i < to; i++) {
        if (curve.least[i] < least) least = curve.least[i];
        if (curve.most[i] > most) most = curve.most[i];
      }
      return { least, most };
    }) });
  }
  return columns;
}

/** A band from each column's least value to its most, broken where there is no number. */
function drawCurve(pen, columns, index, yOfValue) {
  const outline = new Path2D(), band = new Path2D();
  for (const side of ["least", "most"]) {
    let isOpen = false;
    for (const { left, right, ranges: { [index]: range } } of columns) {
      if (range.least <= range.most) {
        outline[isOpen ? "lineTo" : "moveTo"](left, yOfValue(range[side]));
        outline.lineTo(right, yOfValue(range[side]));
        if (side === "most") band.rect(left, yOfValue(range.most), Math.max(right - left, 1), yOfValue(range.least) - yOfValue(range.most));
      }
      isOpen = range.least <= range.most;
    }
  }
  pen.globalAlpha = 0.3;
  pen.fill(band);
  pen.globalAlpha = 1;
  pen.stroke(outline);
}

/** The scale fits what is in view. @returns {string} that, in words */
function drawPlot(pen, plot, top) {
  const columns = columnsOf(plot), ranges = columns.flatMap(column => column.ranges);
  const least = ranges.reduce((sofar, range) => Math.min(sofar, range.least), Infinity);
  const most = ranges.reduce((sofar, range) => Math.max(sofar, range.most), -Infinity);
  // In halves, as the difference of two doubles can overflow.
  const yOfValue = value => top + PLOT_TOP + (PLOT_HEIGHT - PLOT_TOP - PLOT_BOTTOM) * (most > least ? (most / 2 - value / 2) / (most / 2 - least / 2) : 0.5);
  let x = 6;
  const label = (text, style) => {
    pen.fillStyle = style;
    pen.fillText(text, x, top + 10);
    x += pen.measureText(text).width + 6;
  };
  pen.fillStyle = colour("line");
  pen.fillRect(0, top + PLOT_HEIGHT - 1, view.width, 1);
  label(plot.name, colour("ink"));
  plot.curves.forEach((_, index) => {
    pen.strokeStyle = pen.fillStyle = colour(`curve${index % CURVE_COLOURS}`);
    drawCurve(pen, columns, index, yOfValue);
    if (plot.elements > 1) label(`[${index}]`, pen.strokeStyle);
  });
  if (plot.elements > plot.curves.length) label(`of ${plot.elements}`, colour("faint"));
  if (plot.perBucket > 1) label(`least and most of each ${plot.perBucket} values`, colour("faint"));
  if (least > most) return `${plot.name} has no value`;
  pen.fillStyle = colour("faint");
  for (const value of new Set([least, most])) pen.fillText(figure(value, most - least), 6, yOfValue(value) + (value > least ? 6 : 0), view.labels - 10);
  return `${plot.name} from ${least} to ${most}`;
}

const chosenPlots = () => plots.filter(plot => plot.name.toLowerCase().includes(byId("port-filter").value.toLowerCase()));

function drawPlots() {
  const chosen = chosenPlots(), box = byId("plot-scroller"), element = byId("plots");
  byId("plot-rows").style.height = chosen.length * PLOT_HEIGHT + "px";
  const pen = prepare(element, box.clientWidth, box.clientHeight);
  pen.fillStyle = colour("line");
  for (const time of axisTicks().times) pen.fillRect(xOf(time), 0, 1, box.clientHeight);
  element.ariaLabel = chosen.flatMap((plot, row) => {
    const top = row * PLOT_HEIGHT - box.scrollTop;
    return top > -PLOT_HEIGHT && top < box.clientHeight ? [drawPlot(pen, plot, top)] : [];
  }).join("; ");
}

/** @param {PointerEvent} pointer */
function describeValue(pointer) {
  const plot = chosenPlots()[Math.floor((pointer.offsetY + byId("plot-scroller").scrollTop) / PLOT_HEIGHT)];
  const i = plot ? search(plot.count, j => plot.first[j] > timeOf(pointer.offsetX)) - 1 : -1;
  const words = ({ least, most }) => least[i] < most[i] ? `${least[i]} to ${most[i]}` : least[i];
  byId("detail").textContent = i < 0 ? HINT : `${plot.name} at ${duration(plot.first[i], 1000)}: ${plot.curves.map(words).join(", ")}`;
}

function connectPlots() {
  byId("plot-section").hidden = !plots.length;
  byId("port-filter").hidden = plots.length < 6;
  byId("port-filter").oninput = byId("plot-scroller").onscroll = drawPlots;
  connectPointer(byId("plots"), describeValue);
}

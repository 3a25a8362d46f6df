// Draws the report. Times are nanoseconds. Users' text reaches the page only through textContent
// and fillText. The address keeps the view as #FROM-TO, so it can be shared.
"use strict";

const OUTCOMES = ["done", "late", "dropped", "killed", "crashed"];
const FAULTS = ["budget_overrun", "lock_overrun", "arrival_violation", "activation_limit", "crash"];
const AXIS = 24, BINS = 40, MOST_ARROWS = 300;
const HINT = "Drag to move. Double-click, or Ctrl and the wheel, to zoom. Point at a job for its times.";

/** @typedef {{t: number, kind: string, task: number, culprit: number, deedEnd: number, text: string}} Incident */

/** @param {string} id */
const byId = id => document.getElementById(id);
/** @param {string} name */
const colour = name => getComputedStyle(document.body).getPropertyValue("--" + name);

/** @param {Element} parent @param {string} tag @param {string} text @param {string} className */
function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

/** @param {number} ns @param {number} [step] the difference that must still show */
function duration(ns, step) {
  if (!Number.isFinite(ns)) return "-";
  const [size, unit] = [[1e9, "s"], [1e6, "ms"], [1e3, "µs"]].find(([least]) => Math.abs(ns) >= least) ?? [1, "ns"];
  const digits = step ? Math.min(Math.max(Math.ceil(Math.log10(size / step)), 0), 9) : 0;
  return ns ? `${+(step ? (ns / size).toFixed(digits) : (ns / size).toPrecision(4))} ${unit}` : "0";
}

/** @param {number} count @param {string} one @param {string} many */
const counted = (count, one, many = one + "s") => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;

/** The first index for which `isPast` holds. @param {number} count @param {(index: number) => boolean} isPast */
function search(count, isPast) {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = (low + high) >>> 1;
    if (isPast(middle)) high = middle; else low = middle + 1;
  }
  return low;
}

/** Undoes put_slices() of page.c. @param {number[]} numbers */
function unpackSlices(numbers) {
  const count = numbers.length / 3, column = () => new Float64Array(count);
  const slices = { count, start: column(), end: column(), over: column() };
  for (let i = 0, at = 0, time = 0; i < count; i++) {
    slices.start[i] = time += numbers[at++];
    slices.end[i] = time += numbers[at++];
    slices.over[i] = numbers[at++];
  }
  return slices;
}

/** Undoes put_jobs() of page.c. `busy` and `odd` are running sums, for columns of many jobs. */
function unpack(task) {
  const count = task.jobs.length / 7, column = () => new Float64Array(count + 1);
  const jobs = { count, number: column(), release: column(), start: column(), end: column(), cpu: column(),
                 blocked: column(), outcome: column(), busy: column(), odd: column() };
  for (let i = 0, at = 0, number = 0, release = 0; i < count; i++) {
    jobs.number[i] = number += task.jobs[at++];
    jobs.release[i] = release += task.jobs[at++];
    jobs.start[i] = release + task.jobs[at++];
    jobs.end[i] = jobs.start[i] + task.jobs[at++];
    jobs.cpu[i] = jobs.end[i] - jobs.start[i] - task.jobs[at++];
    jobs.blocked[i] = task.jobs[at++];
    jobs.outcome[i] = task.jobs[at++];
    jobs.busy[i + 1] = jobs.busy[i] + (task.slices.length ? jobs.cpu[i] : jobs.end[i] - jobs.start[i]);
    jobs.odd[i + 1] = jobs.odd[i] + (jobs.outcome[i] >= 3);
  }
  const sorted = (value, only = () => true) =>
    jobs.cpu.subarray(0, count).map((_, i) => value(i)).filter((_, i) => only(i)).sort();
  return { ...task, jobs, slices: unpackSlices(task.slices), marks: { fault: [], miss: [] }, cpu: sorted(i => jobs.cpu[i]),
           delay: sorted(i => jobs.start[i] - jobs.release[i]),
           response: sorted(i => jobs.end[i] - jobs.release[i], i => jobs.outcome[i] < 2) };
}

const data = JSON.parse(byId("data").textContent);
// The tasks of one CPU stand together. `rowOf` turns an index of the data into one of `tasks`.
const fileOrder = [...data.tasks.keys()].sort((a, b) => (data.tasks[a].onCpu ?? 0) - (data.tasks[b].onCpu ?? 0));
const rowOf = Object.fromEntries([[-1, -1], ...fileOrder.map((index, row) => [index, row])]);
const cpus = [...new Set(fileOrder.map(index => data.tasks[index].onCpu))].filter(cpu => cpu !== undefined);
for (const step of data.chains.flatMap(chain => chain.path)) step[0] = rowOf[step[0]];
const tasks = fileOrder.map(index => unpack(data.tasks[index])), plots = data.plots.map(unpackPlot);
/** @type {Incident[]} */
const incidents = data.incidents.map(([t, kind, task, culprit, deedEnd, text]) => ({ t, kind, task: rowOf[task], culprit: rowOf[culprit], deedEnd, text }))
  .sort((a, b) => a.t - b.t);
const violations = incidents.filter(each => each.kind === "deadline_miss" || FAULTS.includes(each.kind));
const blamed = violations.filter(each => each.deedEnd >= 0);
for (const each of violations) tasks[each.task].marks[each.kind === "deadline_miss" ? "miss" : "fault"].push(each.t);

const ran = tasks.filter(task => task.jobs.count);
const first = Math.min(...ran.map(task => task.jobs.release[0]), incidents[0]?.t ?? (ran.length ? Infinity : 0));
const last = Math.max(...ran.map(task => task.jobs.end[task.jobs.count - 1]), incidents.at(-1)?.t ?? 0, first + 1000);
const canvas = byId("timeline"), scroller = byId("scroller");
const rowHeight = tasks.length > 12 ? 16 : 34, cpuWidth = cpus.length ? 50 : 0;
const beginsCpu = row => row > 0 && tasks[row].onCpu !== tasks[row - 1].onCpu;
const view = { from: first, to: last, labels: 0, width: 0, violation: -1 };

const xOf = t => view.labels + (t - view.from) / (view.to - view.from) * (view.width - view.labels);
const timeOf = x => view.from + (x - view.labels) / (view.width - view.labels) * (view.to - view.from);
const yOf = row => AXIS + row * rowHeight - scroller.scrollTop;

/** Sizes a canvas for the screen's pixels. @returns {CanvasRenderingContext2D} */
function prepare(element, width, height) {
  Object.assign(element, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  Object.assign(element.style, { width: width + "px", height: height + "px" });
  const pen = element.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
}

function drawJobs(pen, task, y, palette) {
  const { jobs, slices } = task, top = y + rowHeight * 0.25, height = rowHeight * 0.6;
  const from = search(jobs.count, i => jobs.end[i] >= view.from), to = search(jobs.count, i => jobs.release[i] > view.to);
  const box = (style, start, end, at = top, size = height) => {
    const left = Math.max(xOf(start), 0);
    pen.fillStyle = style;
    pen.fillRect(left, at, Math.max(Math.min(xOf(end), view.width) - left, 1), size);
  };
  const firstSlice = search(slices.count, i => slices.end[i] >= view.from), endSlice = search(slices.count, i => slices.start[i] > view.to);
  // A preemptible job waits wherever it has no slice.
  if (slices.count && endSlice - firstSlice <= view.width) {
    for (let i = from; i < to; i++) box(palette.waiting, jobs.release[i], jobs.end[i], top + height / 3, height / 3);
    for (let i = firstSlice; i < endSlice; i++) {
      box(palette.done, slices.start[i], slices.end[i]);
      if (slices.over[i]) box(palette.over, slices.end[i] - slices.over[i], slices.end[i]);
    }
    for (let i = from; i < to; i++) if (jobs.outcome[i] >= 3) box(palette.stopped, timeOf(xOf(jobs.end[i]) - 3), jobs.end[i]);
    return;
  }
  if (to - from <= view.width) {
    for (let i = from; i < to; i++) {
      if (jobs.start[i] > jobs.release[i]) box(palette.waiting, jobs.release[i], jobs.start[i], top + height / 3, height / 3);
      box(palette.done, jobs.start[i], jobs.end[i]);
      // The trace tells how long a job was blocked, and not when. That time is drawn last.
      const computed = jobs.end[i] - jobs.blocked[i];
      if (jobs.cpu[i] > task.budget) box(palette.over, computed - jobs.cpu[i] + task.budget, computed);
      if (jobs.blocked[i]) box(palette.blocked, computed, jobs.end[i]);
      if (jobs.outcome[i] >= 3) box(palette.stopped, timeOf(xOf(jobs.end[i]) - 3), jobs.end[i]);
    }
    return;
  }
  // More jobs than pixels: each column shows how busy the task was.
  for (let x = view.labels, i = from; x < view.width; x++) {
    const next = search(jobs.count, j => jobs.start[j] >= timeOf(x + 1));
    const stopped = jobs.odd[next] > jobs.odd[i], share = (jobs.busy[next] - jobs.busy[i]) / (timeOf(x + 1) - timeOf(x));
    pen.globalAlpha = stopped ? 1 : Math.min(0.3 + share, 1);
    if (next > i) box(stopped ? palette.stopped : palette.done, timeOf(x), timeOf(x + 1));
    i = next;
  }
  pen.globalAlpha = 1;
}

/** At most one mark every few pixels. @param {number[]} times */
function drawMarks(pen, times, symbol, style, y) {
  pen.fillStyle = style;
  for (let i = search(times.length, j => times[j] >= view.from); i < times.length && times[i] <= view.to;) {
    const next = timeOf(xOf(times[i]) + 4);
    pen.fillText(symbol, xOf(times[i]), y);
    i = search(times.length, j => times[j] > next);
  }
}

/** From the end of each culprit's job to its victim's deadline. @returns {number} how many */
function drawArrows(pen, style) {
  const visible = blamed.filter(each => Math.max(each.t, each.deedEnd) >= view.from && Math.min(each.t, each.deedEnd) <= view.to);
  const chosen = visible.filter((_, i) => i % Math.ceil(visible.length / MOST_ARROWS) === 0);
  pen.strokeStyle = pen.fillStyle = style;
  pen.lineWidth = 1.5;
  for (const each of chosen) {
    const [x0, y0] = [xOf(each.deedEnd), yOf(each.culprit + 0.55)], [x1, y1] = [xOf(each.t), yOf(each.task + 0.55)];
    const angle = Math.atan2(y1 - y0, x1 - x0);
    const back = (length, turn) => [x1 - length * Math.cos(angle + turn), y1 - length * Math.sin(angle + turn)];
    pen.stroke(new Path2D(`M${x0} ${y0}L${back(8, 0)}`));
    pen.fill(new Path2D(`M${back(6, 0)}L${back(14, 0.28)}L${back(14, -0.28)}Z`));
  }
  return chosen.length;
}

/** The chosen chain's longest reaction: from the change at its input, through each job, to its end. */
function drawPath(pen, style) {
  const { since, path } = view.chain, at = (t, row) => [Math.min(Math.max(xOf(t), -1e5), 1e5), yOf(row + 0.55)];
  const points = [at(since, path[0][0]), ...path.flatMap(([row, start, end]) => [at(start, row), at(end, row)])];
  pen.strokeStyle = pen.fillStyle = style;
  pen.lineWidth = 2;
  pen.stroke(new Path2D("M" + points.join("L")));
  for (const [x, y] of [points[0], points.at(-1)]) pen.fillRect(x - 3, y - 3, 6, 6);
}

function axisTicks() {
  const rough = (view.to - view.from) / (view.width - view.labels) * 110, power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map(factor => factor * power).find(each => each >= rough), times = [];
  for (let tick = Math.ceil(view.from / step); times.length < 100 && tick * step <= view.to; tick++) times.push(tick * step);
  return { step, times };
}

function drawAxis(pen, height, palette) {
  const { step, times } = axisTicks();
  for (const time of times) {
    pen.fillStyle = palette.line;
    pen.fillRect(xOf(time), 0, 1, height);
    pen.fillStyle = palette.faint;
    pen.fillText(duration(time, step), xOf(time) + 4, AXIS / 2);
  }
}

function draw() {
  byId("rows").style.height = AXIS + tasks.length * rowHeight + "px";
  const height = scroller.clientHeight, pen = prepare(canvas, view.width = scroller.clientWidth, height);
  const palette = Object.fromEntries(["ink", "faint", "line", "done", "waiting", "blocked", "over", "stopped", "miss"].map(name => [name, colour(name)]));
  const rows = [...tasks.keys()].filter(row => yOf(row + 1) > AXIS && yOf(row) < height);
  const clipped = (left, width, work) => {
    pen.save();
    pen.clip(new Path2D(`M${left} ${AXIS}h${width}V${height}H${left}Z`));
    work();
    pen.restore();
  };
  view.labels ||= Math.ceil(Math.min(Math.max(...tasks.map(task => pen.measureText(task.name).width), plots.length && 36) + 44 + cpuWidth, view.width / 3));
  drawAxis(pen, height, palette);
  clipped(0, view.labels - 6, () => rows.forEach(row => {
    pen.fillStyle = palette.faint;
    if (cpus.length && (row === rows[0] || beginsCpu(row))) pen.fillText(`CPU ${tasks[row].onCpu}`, 6, yOf(row + 0.55));
    pen.fillText(tasks[row].level, 6 + cpuWidth, yOf(row + 0.55));
    pen.fillStyle = tasks[row].missed ? palette.miss : palette.ink;
    pen.fillText(tasks[row].name, 32 + cpuWidth, yOf(row + 0.55));
  }));
  pen.fillStyle = palette.faint;
  clipped(0, view.width, () => rows.filter(beginsCpu).forEach(row => pen.fillRect(0, yOf(row), view.width, 1)));
  clipped(view.labels, view.width, () => {
    pen.textAlign = "center";
    rows.forEach(row => drawJobs(pen, tasks[row], yOf(row), palette));
    rows.forEach(row => drawMarks(pen, tasks[row].marks.fault, "▼", palette.over, yOf(row + 0.15)));
    pen.font = "bold 16px system-ui, sans-serif";
    rows.forEach(row => drawMarks(pen, tasks[row].marks.miss, "✕", palette.miss, yOf(row + 0.55)));
    if (view.chain) drawPath(pen, palette.ink);
    canvas.ariaLabel = `Timeline from ${duration(view.from)} to ${duration(view.to)}, with ${counted(drawArrows(pen, palette.miss), "arrow")}` +
      (view.chain ? `, and a path through ${counted(view.chain.path.length, "job")}` : "");
  });
  if (plots.length) drawPlots();
}

/** @param {number} from @param {number} to */
function show(from, to) {
  const inner = Math.min(Math.max(to - from, 1000), last - first), margin = inner / 50;
  const span = inner < last - first ? inner : inner + 2 * margin;
  view.from = Math.min(Math.max((from + to - span) / 2, first - margin), last + margin - span);
  view.to = view.from + span;
  clearTimeout(view.timer);
  view.timer = setTimeout(() => history.replaceState(null, "", `#${Math.max(Math.round(view.from), 0)}-${Math.round(view.to)}`), 300);
  draw();
}

const zoom = (factor, at = (view.from + view.to) / 2) => show(at - (at - view.from) * factor, at + (view.to - at) * factor);
const move = ns => show(view.from + ns, view.to + ns);

/** @param {Incident} incident */
function showIncident(incident) {
  const task = tasks[incident.task], rows = [incident.task, incident.culprit].filter(row => row >= 0);
  const reach = Math.max(incident.deedEnd < 0 ? 0 : Math.abs(incident.t - incident.deedEnd),
                         task ? Math.min(task.deadline, 20 * task.budget) : 1e6, tasks[incident.culprit]?.budget ?? 0);
  draw();
  scroller.scrollTop = (Math.min(...rows) + Math.max(...rows) + 1) / 2 * rowHeight + AXIS - scroller.clientHeight / 2;
  view.violation = Math.max(violations.indexOf(incident), view.violation * !violations.includes(incident));
  byId("detail").textContent = incident.text;
  show(incident.t - 2 * reach, incident.t + 2 * reach);
}

/** @param {PointerEvent} pointer */
function describeJob(pointer) {
  const task = tasks[Math.floor((pointer.offsetY + scroller.scrollTop - AXIS) / rowHeight)], jobs = task?.jobs;
  const i = task ? search(jobs.count, j => jobs.end[j] >= timeOf(pointer.offsetX - 3)) : 0;
  byId("detail").textContent = !task || i === jobs.count || jobs.release[i] > timeOf(pointer.offsetX + 3) ? HINT :
    `${task.name} #${jobs.number[i]}, ${OUTCOMES[jobs.outcome[i]]}: released at ${duration(jobs.release[i], 1000)}, ` +
    `waited ${duration(jobs.start[i] - jobs.release[i])}, used ${duration(jobs.cpu[i])} of ${duration(task.budget)}, ` +
    (jobs.blocked[i] ? `was blocked for ${duration(jobs.blocked[i])}, ` : "") + `ended after ${duration(jobs.end[i] - jobs.release[i])}`;
}

/** Lets a canvas move and zoom the view. @param {(pointer: PointerEvent) => void} describe */
function connectPointer(element, describe) {
  element.ondblclick = click => zoom(0.25, timeOf(click.offsetX));
  element.onpointerdown = pointer => element.setPointerCapture(pointer.pointerId);
  element.onpointermove = pointer => pointer.buttons ? move(timeOf(0) - timeOf(pointer.movementX)) : describe(pointer);
  element.addEventListener("wheel", wheel => {
    if (!wheel.ctrlKey && !wheel.metaKey) return;
    wheel.preventDefault();
    zoom(2 ** Math.max(Math.min(wheel.deltaY / 100, 1), -1), timeOf(wheel.offsetX));
  }, { passive: false });
}

function connectTimeline() {
  const step = by => violations.length && showIncident(violations[(Math.max(view.violation, -by) + by + violations.length) % violations.length]);
  const keys = { "+": () => zoom(0.5), "-": () => zoom(2), ArrowLeft: () => move((view.from - view.to) / 5), ArrowRight: () => move((view.to - view.from) / 5) };
  Object.entries({ "zoom-in": keys["+"], "zoom-out": keys["-"], whole: () => show(-last, 2 * last), previous: () => step(-1), next: () => step(1) })
    .forEach(([id, action]) => byId(id).onclick = action);
  byId("previous").disabled = byId("next").disabled = !violations.length;
  canvas.onkeydown = key => keys[key.key]?.();
  connectPointer(canvas, describeJob);
  scroller.onscroll = draw;
  window.onresize = () => { view.labels = 0; draw(); };
}

/** @param {Float64Array} sorted @param {number} share */
const quantile = (sorted, share) => sorted[Math.ceil(sorted.length * share) - 1];

/** Counts are on a logarithmic scale, as the rare cases matter most. @param {Float64Array} sorted */
function drawHistogram(title, sorted, limit, limitName) {
  const figure = add(byId("histograms"), "figure"), [width, floor] = [360, 110];
  add(figure, "figcaption", `${title}: median ${duration(quantile(sorted, 0.5))}, max ${duration(sorted.at(-1))}`);
  const pen = prepare(add(figure, "canvas"), width, floor + 20), most = sorted.at(-1) ?? 0;
  const end = Math.max(limit <= 4 * most ? limit : 0, most, 1) * 1.05;
  pen.fillStyle = colour("done");
  for (let bin = 0, before = 0; bin < BINS; bin++) {
    const upTo = search(sorted.length, i => sorted[i] >= end * (bin + 1) / BINS);
    const height = (floor - 16) * Math.log1p(upTo - before) / Math.log1p(sorted.length);
    pen.fillRect(bin * width / BINS, floor - height, width / BINS - 1, height);
    before = upTo;
  }
  pen.fillStyle = colour("faint");
  pen.fillRect(0, floor, width, 1);
  pen.fillText("0", 0, floor + 11);
  pen.textAlign = "center";
  pen.fillText("jobs on a log scale", width / 2, floor + 11);
  pen.textAlign = "right";
  pen.fillText(duration(end), width, floor + 11);
  pen.fillStyle = colour("miss");
  pen.fillRect(limit / end * width, 0, 1, floor);
  pen.textAlign = limit > end / 2 ? "right" : "left";
  pen.fillText(limitName, limit / end * width + (limit > end / 2 ? -4 : 4), 7);
}

function showDistributions() {
  const task = tasks[byId("chosen").selectedIndex];
  byId("histograms").replaceChildren();
  drawHistogram("Execution time", task.cpu, task.budget, "budget");
  drawHistogram("Start delay", task.delay, Infinity, "");
  drawHistogram("Response time", task.response, task.deadline, "deadline");
}

function listEvents() {
  const listed = incidents.filter(each => each.text);
  for (const each of listed) {
    const button = add(add(byId("events"), "li"), "button", "", each.kind);
    add(button, "time", duration(each.t, 1000));
    add(button, "span", each.text);
    button.onclick = () => { showIncident(each); scroller.scrollIntoView({ block: "nearest" }); };
  }
  byId("unlisted").textContent = !incidents.length ? "None." :
    listed.length < incidents.length ? `${counted(incidents.length - listed.length, "later event")} can be seen only in the timeline.` : "";
}

function showChain(chain) {
  const length = chain.end - chain.since;
  view.chain = chain;
  byId("detail").textContent = `The line is the longest reaction of chain ${chain.name}: ${duration(length)}.`;
  show(chain.since - length / 4, chain.end + length / 4);
}

function listChains() {
  const head = add(byId("chains"), "tr");
  ["chain", "reactions", "missed", "longest", "proven bound", "deadline", ""].forEach(heading => add(head, "th", heading));
  for (const chain of data.chains) {
    const row = add(byId("chains"), "tr");
    [chain.name, chain.reactions].forEach(text => add(row, "td", text));
    add(row, "td", chain.missed, chain.missed ? "bad" : "");
    [chain.end - chain.since, chain.bound, chain.deadline].forEach(ns => add(row, "td", duration(ns || NaN)));
    const button = add(add(row, "td"), "button", "Show the longest");
    button.disabled = !chain.path.length;
    button.onclick = () => { showChain(chain); scroller.scrollIntoView({ block: "nearest" }); };
  }
  byId("chain-section").hidden = !data.chains.length;
}

function listTasks() {
  const columns = {
    task: task => task.name, level: task => task.level, ...(cpus.length ? { "on CPU": task => task.onCpu } : {}),
    jobs: task => task.released, missed: task => task.missed,
    stopped: task => task.stopped, "CPU median": task => duration(quantile(task.cpu, 0.5)),
    p99: task => duration(quantile(task.cpu, 0.99)), max: task => duration(task.cpu.at(-1)), budget: task => duration(task.budget),
    suggested: task => duration(task.suggested || NaN), "max response": task => duration(task.response.at(-1)), deadline: task => duration(task.deadline),
  };
  const isBad = (heading, task) => ({ missed: task.missed, stopped: task.stopped, suggested: task.suggested > task.budget })[heading];
  const head = add(byId("tasks"), "tr");
  Object.keys(columns).forEach(heading => add(head, "th", heading));
  for (const task of tasks) {
    const row = add(byId("tasks"), "tr");
    Object.entries(columns).forEach(([heading, cell]) => add(row, "td", cell(task), isBad(heading, task) ? "bad" : ""));
    add(byId("chosen"), "option", task.name);
  }
  for (const which of ["present", "suggested"])
    byId(which).textContent = `With the ${which} budgets, under guarded, the verdict is ${data[which].verdict}: ${data[which].reason}.`;
}

function start() {
  const sum = key => tasks.reduce((total, task) => total + task[key], 0);
  const shared = location.hash.match(/^#(\d+)-(\d+)$/), telling = blamed[0] ?? violations.find(each => FAULTS.includes(each.kind)) ?? violations[0];
  document.title = byId("title").textContent = `tactus report: ${data.set}`;
  byId("summary").textContent = `${counted(sum("released"), "job")} of ${counted(tasks.length, "task")}${cpus.length ? ` on ${counted(cpus.length, "CPU")}` : ""} in ${duration(last - first)} under ${data.policy}: ` +
    `${counted(sum("missed"), "miss", "misses")}, ${counted(sum("faults"), "fault")}, ${counted(sum("stopped"), "job")} stopped.`;
  byId("detail").textContent = HINT;
  listEvents();
  listTasks();
  listChains();
  byId("chosen").selectedIndex = !telling ? 0 : telling.culprit < 0 ? telling.task : telling.culprit;
  byId("chosen").onchange = showDistributions;
  showDistributions();
  connectTimeline();
  connectPlots();
  const strain = chain => chain.missed ? Infinity : (chain.end - chain.since) / (chain.deadline || chain.bound || Infinity);
  view.chain = data.chains.filter(chain => chain.path.length).sort((a, b) => strain(b) - strain(a) || 0)[0];
  if (shared) show(+shared[1], +shared[2]);
  else if (plots.length && !telling && !view.chain?.missed) show(-last, 2 * last);
  else if (view.chain && (view.chain.missed || !telling)) showChain(view.chain);
  else if (telling) showIncident(telling);
  else show(first, first + 10 * Math.min(...tasks.map(task => task.deadline)));
}

start();

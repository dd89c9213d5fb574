// Message sequence charts. A user's text only ever becomes a text node.
/* oxlint-disable no-unused-vars -- page.js calls these */

/** @typedef {[from: string, to: string, label: string, kind: string]} Arrow */
/** @typedef {[mark: string, when: string, arrows: Arrow[], notes: string[], inLoop: boolean, values: string[]]} Row */
/** @typedef {{unit: string, parties: string[], columns: string[], rows: Row[]}} Chart */

const CHARACTER = 7.3;
const LINE = 17;
const ARROW = 24;

/**
 * Adds an SVG element.
 * @param {Element} parent
 * @param {string} name
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 */
function shape(parent, name, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, String(value));
  made.textContent = text;
  return parent.appendChild(made);
}

/**
 * @param {Element} svg
 * @param {number} width
 * @param {number} height
 */
function resize(svg, width, height) {
  svg.setAttribute("width", String(Math.ceil(width)));
  svg.setAttribute("height", String(Math.ceil(height)));
  svg.setAttribute("viewBox", `0 0 ${Math.ceil(width)} ${Math.ceil(height)}`);
}

/** @param {string[]} texts */
function widest(texts) {
  return texts.reduce((width, text) => Math.max(width, text.length * CHARACTER), 0);
}

/**
 * Joins notes into lines that are no wider than `width`.
 * @param {string[]} notes
 * @param {number} width
 */
function wrap(notes, width) {
  /** @type {string[]} */
  const lines = [];
  for (const note of notes) {
    const longer = `${lines.at(-1)};  ${note}`;
    if (lines.length > 0 && widest([longer]) <= width) lines[lines.length - 1] = longer;
    else lines.push(note);
  }
  return lines;
}

/**
 * Where each lifeline stands, far enough from the one before for the labels between them.
 * @param {string[]} first the lifelines that come before any others
 * @param {Arrow[]} arrows
 * @param {number} left
 * @returns {[Map<string, number>, number]} the positions, and the right edge
 */
function placeLifelines(first, arrows, left) {
  const parties = [...new Set([...first, ...arrows.flatMap(([from, to]) => [from, to])])];
  const places = new Map();
  let edge = left;
  for (const party of parties) {
    const actions = arrows.filter(([from, to]) => from === party && to === party);
    const half = widest([...party.split("."), ...actions.map((arrow) => arrow[2])]) / 2 + 10;
    let x = edge + half;
    for (const [from, to, label] of arrows) {
      const other = places.get(from === party ? to : to === party ? from : party);
      if (other !== undefined) x = Math.max(x, other + Math.max(widest([label]) + 30, 120));
    }
    places.set(party, x);
    edge = x + half;
  }
  return [places, edge];
}

/**
 * @param {Element} svg
 * @param {Arrow} arrow
 * @param {Map<string, number>} places
 * @param {number} y
 */
function drawArrow(svg, [from, to, label, kind], places, y) {
  const [start = 0, end = 0] = [places.get(from), places.get(to)];
  if (from === to) {
    const width = widest([label]) + 12;
    shape(svg, "rect", { class: "action", x: start - width / 2, y: y - 15, width, height: 18, rx: 4 });
    shape(svg, "text", { x: start, y: y - 2 }, label);
    return;
  }
  shape(svg, "path", { class: `edge ${kind}`, d: `M${start} ${y}H${end}`, "marker-end": "url(#tip)" });
  const text = kind === "ignored" ? `${label} (ignored)` : label;
  shape(svg, "text", { class: `label ${kind}`, x: (start + end) / 2, y: y - 5 }, text);
}

/**
 * The middle of the column for each variable.
 * @param {Chart} chart
 * @param {number} left
 * @returns {[number[], number]} the positions, and the right edge
 */
function placeColumns({ columns, rows }, left) {
  let edge = left;
  const middles = columns.map((name, at) => {
    const width = widest([...name.split("."), ...rows.map((row) => row[5][at] ?? "")]) + 16;
    edge += width;
    return edge - width / 2;
  });
  return [middles, edge];
}

/**
 * Writes a name above its lifeline or column, a part to a line.
 * @param {Element} svg
 * @param {string} name
 * @param {number} x
 * @param {number} y
 * @param {string} kind
 */
function drawName(svg, name, x, y, kind) {
  for (const [line, part] of name.split(".").reverse().entries()) {
    shape(svg, "text", { class: line ? "" : kind, x, y: y - 14 * line }, part.replaceAll("\u2024", "."));
  }
}

/**
 * @param {Element} parent
 * @param {Chart} chart
 */
function drawChart(parent, chart) {
  const { unit, parties, columns, rows } = chart;
  const svg = shape(parent, "svg", { role: "img", "aria-label": "message sequence chart" });
  const [bands, lifelines] = [shape(svg, "g", {}), shape(svg, "g", {})];
  const hasLoop = rows.some((row) => row[4]);
  const gutter = widest([unit, ...rows.map((row) => row[1])]) + (hasLoop ? 32 : 8);
  const [middles, left] = placeColumns(chart, gutter + 12);
  const [places, right] = placeLifelines(parties, rows.flatMap((row) => row[2]), left);
  // Notes stand beside the lifelines if the page has room, and otherwise under each step.
  const beside = right + widest(rows.flatMap((row) => (row[0] === "pair" ? [] : row[3]))) + 30;
  const isRoomy = beside <= parent.clientWidth;
  const width = isRoomy ? Math.min(parent.clientWidth, Math.max(beside, right + 620)) : Math.max(right + 10, parent.clientWidth);

  const depth = Math.max(1, ...[...places.keys(), ...columns].map((party) => party.split(".").length));
  const top = depth * 14 + 8;
  shape(svg, "text", { class: "end party", x: gutter, y: top - 8 }, unit);
  for (const [party, x] of places) drawName(svg, party, x, top - 8, "party");
  columns.forEach((name, at) => drawName(svg, name, middles[at] ?? 0, top - 8, "party watched"));

  let y = top;
  let loopTop = 0;
  /** @type {string[]} */
  let before = [];
  for (const [index, [mark, when, arrows, notes, inLoop, values]] of rows.entries()) {
    if (mark === "pair") {
      shape(svg, "rect", { class: "band pair", x: 0, y: y + 4, width, height: 22 });
      shape(svg, "text", { class: "start party", x: 8, y: y + 19 }, notes.join(" "));
      y += 28;
      continue;
    }
    if (inLoop && !loopTop) {
      shape(svg, "text", { class: "start repeats label", x: 26, y: y + 18 }, "from here, the same steps for ever");
      y += 26;
      loopTop = y;
    }
    const [x, indent] = isRoomy ? [right + 14, 0] : [left + 2, arrows.length * ARROW];
    const lines = wrap(notes, Math.min(width, parent.clientWidth) - x - 6);
    const height = Math.max(arrows.length * ARROW, indent + lines.length * LINE, ARROW) + 8;
    shape(bands, "rect", { class: `band ${mark || (index % 2 ? "odd" : "")}`, x: 0, y, width, height });
    shape(svg, "text", { class: `end ${mark}`, x: gutter, y: y + 19 }, when);
    if (mark === "deadline" || mark === "due") {
      shape(svg, "path", { class: `cut ${mark}`, d: `M${gutter + 8} ${y + 15}H${right}` });
    }
    for (const [at, value] of values.entries()) {
      const kind = value === before[at] ? "value" : "value watched";
      shape(svg, "text", { class: kind, x: middles[at] ?? 0, y: y + 19 }, value);
    }
    if (values.length > 0) before = values;
    arrows.forEach((arrow, at) => drawArrow(svg, arrow, places, y + 21 + at * ARROW));
    for (const [at, line] of lines.entries()) {
      const kind = `start note ${isRoomy ? "" : "label"} ${unit === "step" && mark !== "deadline" ? "" : mark}`;
      shape(svg, "text", { class: kind, x, y: y + indent + 19 + at * LINE }, line);
    }
    y += height;
  }
  if (loopTop) {
    shape(svg, "path", { class: "loop", d: `M22 ${y - 6}H6V${loopTop + 15}H22`, "marker-end": "url(#tip)" });
  }
  if (columns.length > 0) {
    shape(lifelines, "rect", { class: "columns", x: gutter + 12, y: 0, width: left - gutter - 14, height: y });
  }
  for (const x of places.values()) shape(lifelines, "path", { class: "lifeline", d: `M${x} ${top}V${y}` });
  resize(svg, width, y + 2);
}

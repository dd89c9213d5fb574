// Message sequence charts. A user's text only ever becomes a text node.
/* oxlint-disable no-unused-vars -- page.js calls these */

/** @typedef {[from: string, to: string, label: string, ignored: boolean]} Arrow */
/** @typedef {[mark: string, when: string, arrows: Arrow[], notes: string[], inLoop: boolean]} Row */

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
 * @param {Arrow[]} arrows
 * @param {number} left
 * @returns {[Map<string, number>, number]} the positions, and the right edge
 */
function placeLifelines(arrows, left) {
  const parties = [...new Set(arrows.flatMap(([from, to]) => [from, to]))];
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
function drawArrow(svg, [from, to, label, ignored], places, y) {
  const [start = 0, end = 0] = [places.get(from), places.get(to)];
  if (from === to) {
    const width = widest([label]) + 12;
    shape(svg, "rect", { class: "action", x: start - width / 2, y: y - 15, width, height: 18, rx: 4 });
    shape(svg, "text", { x: start, y: y - 2 }, label);
    return;
  }
  const kind = ignored ? "edge ignored" : "edge";
  shape(svg, "path", { class: kind, d: `M${start} ${y}H${end}`, "marker-end": "url(#tip)" });
  const text = ignored ? `${label} (ignored)` : label;
  shape(svg, "text", { class: "label", x: (start + end) / 2, y: y - 5 }, text);
}

/**
 * @param {Element} parent
 * @param {Row[]} rows
 * @param {string} unit what the left column counts
 */
function drawChart(parent, rows, unit) {
  const svg = shape(parent, "svg", { role: "img", "aria-label": "message sequence chart" });
  const [bands, lifelines] = [shape(svg, "g", {}), shape(svg, "g", {})];
  const hasLoop = rows.some((row) => row[4]);
  const gutter = widest([unit, ...rows.map((row) => row[1])]) + (hasLoop ? 32 : 8);
  const [places, right] = placeLifelines(rows.flatMap((row) => row[2]), gutter + 12);
  // Notes stand beside the lifelines if the page has room, and otherwise under each step.
  const beside = right + widest(rows.flatMap((row) => row[3])) + 30;
  const isRoomy = beside <= parent.clientWidth;
  const width = isRoomy ? beside : Math.max(right + 10, parent.clientWidth);

  const depth = Math.max(1, ...[...places.keys()].map((party) => party.split(".").length));
  const top = depth * 14 + 8;
  shape(svg, "text", { class: "end party", x: gutter, y: top - 8 }, unit);
  for (const [party, x] of places) {
    for (const [line, part] of party.split(".").reverse().entries()) {
      shape(svg, "text", { class: line ? "" : "party", x, y: top - 8 - 14 * line }, part);
    }
  }

  let y = top;
  let loopTop = 0;
  for (const [index, [mark, when, arrows, notes, inLoop]] of rows.entries()) {
    if (inLoop && !loopTop) {
      shape(svg, "text", { class: "start repeats label", x: 26, y: y + 18 }, "from here, the same steps for ever");
      y += 26;
      loopTop = y;
    }
    const lines = isRoomy ? notes : wrap(notes, Math.min(width, parent.clientWidth) - gutter - 20);
    const [x, indent] = isRoomy ? [right + 14, 0] : [gutter + 14, arrows.length * ARROW];
    const height = Math.max(arrows.length * ARROW, indent + lines.length * LINE, ARROW) + 8;
    shape(bands, "rect", { class: `band ${mark || (index % 2 ? "odd" : "")}`, x: 0, y, width, height });
    shape(svg, "text", { class: `end ${mark}`, x: gutter, y: y + 19 }, when);
    if (mark === "deadline" || mark === "due") {
      shape(svg, "path", { class: `cut ${mark}`, d: `M${gutter + 8} ${y + 15}H${right}` });
    }
    arrows.forEach((arrow, at) => drawArrow(svg, arrow, places, y + 21 + at * ARROW));
    for (const [at, line] of lines.entries()) {
      const kind = `start note ${mark}`;
      shape(svg, "text", { class: kind, x, y: y + indent + 19 + at * LINE }, line);
    }
    y += height;
  }
  if (loopTop) {
    shape(svg, "path", { class: "loop", d: `M22 ${y - 6}H6V${loopTop + 15}H22`, "marker-end": "url(#tip)" });
  }
  for (const x of places.values()) shape(lifelines, "path", { class: "lifeline", d: `M${x} ${top}V${y}` });
  resize(svg, width, y + 2);
}

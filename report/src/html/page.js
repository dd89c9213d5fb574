// The list of violations, its filters and its timeline. It follows chart.js in one script.

/**
 * @typedef {[mark: string, place: string, cells: string[], note: string]} TableRow
 * @typedef {{columns: string[], rows: TableRow[]}} Table
 * @typedef {[label: string, text: string][]} Pairs
 * @typedef {{heading: string, facts?: Pairs, chart?: Chart, table?: Table, lines?: Pairs, workings?: Pairs}} Card
 * @typedef {[assertion: number, run: number, isOpen: number, from: number, to: number, keys: string]} Entry
 * @typedef {{
 *   assertions: [name: string, unlisted: number][], runs: string[], ticks: [number, string][], caption: string,
 *   index: Entry[] | string, chunks: [count: number, cards: Card[] | string][], exchanges: [string, Chart][]
 * }} Data
 */

const PAGE = 50;
const BINS = 200;
/** The first card is opened for this many requirements. */
const OPENED = 5;

/** @param {string} id */
function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no ${id}`);
  return found;
}

/** @type {Data} */
const data = JSON.parse(byId("data").textContent ?? "");
const assertionFilter = /** @type {HTMLSelectElement} */ (byId("assertion"));
const runFilter = /** @type {HTMLSelectElement} */ (byId("run"));
const trackFilter = /** @type {HTMLInputElement} */ (byId("track"));
/** @type {Entry[]} */
let index = [];
/** @type {number[]} the positions in the index that the filters let through */
let matching = [];
/** @type {Map<number, Promise<Card[]>>} */
const unpacked = new Map();

/**
 * A list, which a large page has as deflated JSON in Base64.
 * @template Item
 * @param {Item[] | string} packed
 * @returns {Promise<Item[]>}
 */
async function unpack(packed) {
  if (typeof packed !== "string") return packed;
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate-raw"))).json();
}

/** @param {number} position in the index */
async function cardAt(position) {
  for (const [at, [count, cards]] of data.chunks.entries()) {
    if (position < count) {
      const chunk = unpacked.get(at) ?? unpack(cards);
      unpacked.set(at, chunk);
      return (await chunk)[position];
    }
    position -= count;
  }
  return undefined;
}

/**
 * Adds an HTML element.
 * @template {keyof HTMLElementTagNameMap} Name
 * @param {Element} parent
 * @param {Name} name
 * @param {string} [text]
 * @param {string} [className]
 */
function add(parent, name, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(name), { textContent: text, className }));
}

/**
 * @param {Element} parent
 * @param {[string, string][]} pairs
 * @param {"pre" | "span"} kind
 */
function addPairs(parent, pairs, kind) {
  const table = add(parent, "table");
  for (const [label, text] of pairs) {
    const row = add(table, "tr");
    add(row, "th", label);
    add(add(row, "td"), kind, text);
  }
}

/**
 * @param {Element} parent
 * @param {Table} steps
 */
function addSteps(parent, { columns, rows }) {
  const table = add(add(parent, "div", "", "scroll"), "table", "", "steps");
  const width = Math.max(columns.length, ...rows.map((row) => row[2].length));
  if (columns.length > 0) {
    const header = add(table, "tr");
    for (const name of ["", "", ...columns]) add(header, "th", name);
  }
  for (const [mark, place, cells, note] of rows) {
    const row = add(table, "tr", "", mark);
    if (cells.length === 0) {
      add(row, "td", note, "note").colSpan = width + 2;
      continue;
    }
    add(row, "td", note, "note");
    add(row, "td", place, "place");
    for (const cell of cells) add(row, "td", cell, columns.length > 0 ? "" : "whole");
  }
}

/**
 * Adds a part that is folded away.
 * @param {Element} parent
 * @param {string} heading
 */
function addAside(parent, heading) {
  const aside = add(parent, "details", "", "aside");
  add(aside, "summary", heading);
  return aside;
}

/**
 * Fills in a card the first time that it is opened.
 * @param {HTMLDetailsElement} details
 * @param {Card} card
 * @param {number} assertion
 */
function tell(details, { facts, chart, table, lines, workings }, assertion) {
  if (details.childElementCount > 1) return;
  const story = add(details, "div", "", "story");
  if (!facts) add(story, "p", "The page has no room for more of this one. The JSON report tells it in full.", "caption");
  addPairs(story, facts ?? [], "span");
  if (chart) drawChart(add(story, "div", "", "chart"), chart);
  if (chart?.unit === "step" && (chart.columns.length > 0 || story.querySelector(".edge.watched"))) {
    add(story, "p", "The variables and messages that the requirement speaks of are in blue.", "caption");
  }
  if (table) addSteps(story, table);
  if (lines) addPairs(table ? addAside(story, "As the log has it") : story, lines, "pre");
  const folded = byId("requirements").querySelector(`tbody tr:nth-child(${assertion + 1}) .aside`);
  if (folded && chart?.unit !== "step") story.append(folded.cloneNode(true));
  if (workings) addPairs(addAside(story, "What was worked out"), workings, "span");
}

async function showMore() {
  const [list, wanted] = [byId("list"), matching];
  const start = list.childElementCount;
  const positions = wanted.slice(start, start + PAGE);
  const cards = await Promise.all(positions.map(cardAt));
  // The filters may have changed meanwhile.
  if (wanted !== matching || start !== list.childElementCount) return;
  for (const [at, position] of positions.entries()) {
    const [card, entry] = [cards[at], index[position]];
    if (!card || !entry) continue;
    const [assertion, , isOpen, , , keys] = entry;
    const details = add(list, "details", "", "violation");
    details.dataset.assertion = String(assertion);
    details.classList.toggle("owed", isOpen === 1);
    const summary = add(details, "summary");
    add(summary, "span", isOpen ? "open" : "fail", isOpen ? "verdict pending" : "verdict fail");
    add(summary, "b", data.assertions[assertion]?.[0]);
    add(summary, "span", card.heading);
    add(summary, "code", keys);
    details.addEventListener("toggle", () => tell(details, card, assertion));
  }
  const chosen = data.assertions.filter((_, at) => ["", String(at)].includes(assertionFilter.value));
  const unlisted = chosen.reduce((sum, [, count]) => sum + count, 0);
  const rest = unlisted ? `; ${unlisted} more were counted but not recorded (see --max-violations)` : "";
  byId("shown").textContent = `${list.childElementCount} of ${matching.length} shown${rest}`;
  byId("more").hidden = list.childElementCount === matching.length;
}

/** A row for each assertion, with a bar for each stretch of the run that has violations. */
function drawTimeline() {
  const timeline = byId("timeline");
  timeline.replaceChildren();
  /** @type {Map<number, [failed: Uint32Array, open: Uint32Array]>} */
  const rows = new Map();
  for (const position of matching) {
    const [assertion = 0, , isOpen, from = -1, to = -1] = index[position] ?? [];
    if (from < 0) continue;
    const row = rows.get(assertion) ?? [new Uint32Array(BINS), new Uint32Array(BINS)];
    rows.set(assertion, row);
    const bins = row[isOpen ? 1 : 0];
    for (let bin = from; bin <= to; bin++) bins[bin] = (bins[bin] ?? 0) + 1;
  }
  if (rows.size === 0 || (data.exchanges.length > 0 && data.runs.length === 1)) return;
  const svg = shape(timeline, "svg", { role: "img", "aria-label": "timeline of violations" });
  const left = Math.max(50, widest([...rows.keys()].map((at) => data.assertions[at]?.[0] ?? "")) + 14);
  const tallest = [...rows.values()].flat().reduce((most, bins) => Math.max(most, ...bins), 1);
  let y = 0;
  for (const [assertion, row] of rows) {
    y += 26;
    shape(svg, "text", { class: "end", x: left - 10, y: y - 3 }, data.assertions[assertion]?.[0]);
    shape(svg, "path", { class: "axis", d: `M${left} ${y}h${BINS * 5}` });
    for (const [verdict, bins] of /** @type {const} */ ([["pending", row[1]], ["fail", row[0]]])) {
      for (const [bin, count] of bins.entries()) {
        if (count === 0) continue;
        const height = 6 + (14 * count) / tallest;
        const bar = shape(svg, "rect", { class: `bar ${verdict}`, x: left + bin * 5, y: y - height, width: 5, height });
        shape(bar, "title", {}, String(count));
      }
    }
  }
  for (const [part, label] of data.ticks) {
    const x = left + part * BINS * 5;
    shape(svg, "path", { class: "axis", d: `M${x} ${y}v5` });
    shape(svg, "text", { class: "tick", x, y: y + 18 }, label);
  }
  resize(svg, left + BINS * 5 + 50, y + 24);
  add(timeline, "p", data.caption, "caption");
}

async function applyFilters() {
  const track = trackFilter.value.trim().toLowerCase();
  const lets = (/** @type {string} */ chosen, /** @type {number} */ own) => chosen === "" || Number(chosen) === own;
  const [assertion, run] = [assertionFilter.value, runFilter.value];
  matching = [];
  for (const [position, entry] of index.entries()) {
    const isKept = lets(assertion, entry[0]) && lets(run, entry[1]) && entry[5].toLowerCase().includes(track);
    if (isKept) matching.push(position);
  }
  byId("list").replaceChildren();
  drawTimeline();
  await showMore();
}

/** Opens the first card, and the first violation of each of the first few requirements. */
function openFirstCards() {
  const seen = new Set();
  for (const details of byId("list").querySelectorAll("details")) {
    if (seen.size > 0 && details.classList.contains("owed")) break;
    if (seen.size < OPENED && !seen.has(details.dataset.assertion)) details.open = true;
    seen.add(details.dataset.assertion);
  }
}

/**
 * Shows what a count in one of the tables stands for.
 * @param {Event} event
 */
async function followLink(event) {
  const link = event.target instanceof Element ? event.target.closest("a") : null;
  if (link?.dataset.assertion === undefined) return;
  [assertionFilter.value, runFilter.value, trackFilter.value] = [link.dataset.assertion, link.dataset.run ?? "", ""];
  await applyFilters();
  openFirstCards();
}

function drawExchanges() {
  const section = byId("exchanges");
  section.hidden = data.exchanges.length === 0;
  for (const [name, chart] of data.exchanges) {
    if (data.runs.length > 1) add(section, "h3", name);
    drawChart(add(section, "div", "", "chart"), chart);
  }
}

/** Paper cannot be clicked, so all that is listed is opened for it. */
function openForPrinting() {
  const closed = [...document.querySelectorAll("details")].filter((details) => !details.open);
  for (const details of closed) {
    details.open = true;
    details.dispatchEvent(new Event("toggle"));
  }
  addEventListener("afterprint", () => closed.forEach((details) => (details.open = false)), { once: true });
}

async function start() {
  drawExchanges();
  index = await unpack(data.index);
  const listed = new Set(index.map((entry) => entry[0]));
  for (const [at, [name, unlisted]] of data.assertions.entries()) {
    if (unlisted > 0 || listed.has(at)) add(assertionFilter, "option", name).value = String(at);
  }
  data.runs.forEach((name, at) => (add(runFilter, "option", name).value = String(at)));
  byId("runs").hidden = data.runs.length < 2;
  byId("violations").hidden = index.length === 0;
  byId("filters").addEventListener("input", applyFilters);
  byId("filters").addEventListener("submit", (event) => event.preventDefault());
  byId("more").addEventListener("click", showMore);
  addEventListener("click", followLink);
  addEventListener("beforeprint", openForPrinting);
  await applyFilters();
  openFirstCards();
}

start();

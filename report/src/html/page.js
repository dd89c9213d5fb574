// The list of violations, its filters and its timeline. It follows chart.js in one script.

/**
 * @typedef {[
 *   assertion: number, verdict: string, offset: number | null, heading: string, keys: string,
 *   facts: [string, string][], lines: [string, string][], rows: Row[]
 * ]} Card
 * @typedef {{assertions: [name: string, unlisted: number][], duration: number, cards: Card[]}} Data
 */

const PAGE = 50;
const BINS = 160;

/** @param {string} id */
function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no ${id}`);
  return found;
}

/** @type {Data} */
const data = JSON.parse(byId("data").textContent ?? "");
const assertionFilter = /** @type {HTMLSelectElement} */ (byId("assertion"));
const trackFilter = /** @type {HTMLInputElement} */ (byId("track"));
/** @type {Card[]} */
let matching = [];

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
 * Fills in a card the first time that it is opened.
 * @param {HTMLDetailsElement} details
 * @param {Card} card
 */
function tell(details, [, , offset, , , facts, lines, rows]) {
  if (details.childElementCount > 1) return;
  const story = add(details, "div", "", "story");
  addPairs(story, facts, "span");
  if (rows.length > 0) drawChart(add(story, "div", "", "chart"), rows, offset === null ? "step" : "time");
  addPairs(story, lines, "pre");
}

function showMore() {
  const list = byId("list");
  for (const card of matching.slice(list.childElementCount, list.childElementCount + PAGE)) {
    const [assertion, verdict, , heading, keys] = card;
    const details = add(list, "details", "", "violation");
    const summary = add(details, "summary");
    add(summary, "span", verdict, `verdict ${verdict}`);
    add(summary, "b", data.assertions[assertion]?.[0]);
    add(summary, "span", heading);
    add(summary, "code", keys);
    details.addEventListener("toggle", () => tell(details, card));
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
  /** @type {Map<number, Record<string, number[]>>} */
  const rows = new Map();
  for (const [assertion, verdict, offset] of matching) {
    if (offset === null) continue;
    const row = rows.get(assertion) ?? {};
    rows.set(assertion, row);
    const bins = (row[verdict] ??= Array.from({ length: BINS }, () => 0));
    const bin = Math.min(BINS - 1, Math.floor((offset / (data.duration || 1)) * BINS));
    bins[bin] = (bins[bin] ?? 0) + 1;
  }
  if (rows.size === 0) return;
  const svg = shape(timeline, "svg", { role: "img", "aria-label": "timeline of violations" });
  const left = widest([...rows.keys()].map((at) => data.assertions[at]?.[0] ?? "")) + 14;
  const tallest = Math.max(...[...rows.values()].flatMap((row) => Object.values(row).map((bins) => Math.max(...bins))));
  let y = 0;
  for (const [assertion, row] of rows) {
    y += 30;
    shape(svg, "text", { class: "end", x: left - 10, y: y - 3 }, data.assertions[assertion]?.[0]);
    shape(svg, "path", { class: "axis", d: `M${left} ${y}h${BINS * 5}` });
    for (const [verdict, bins] of Object.entries(row)) {
      for (const [bin, count] of bins.entries()) {
        if (count === 0) continue;
        const height = 6 + (18 * count) / tallest;
        const bar = shape(svg, "rect", { class: `bar ${verdict}`, x: left + bin * 5, y: y - height, width: 4, height });
        shape(bar, "title", {}, String(count));
      }
    }
  }
  for (const part of [0, 0.25, 0.5, 0.75, 1]) {
    const x = left + part * BINS * 5;
    shape(svg, "path", { class: "axis", d: `M${x} ${y}v5` });
    shape(svg, "text", { x, y: y + 18 }, `${Number((part * data.duration).toPrecision(4))} s`);
  }
  resize(svg, left + BINS * 5 + 50, y + 24);
  add(timeline, "p", "When each was raised, from the start of its run.", "caption");
}

function applyFilters() {
  const [assertion, track] = [assertionFilter.value, trackFilter.value.trim().toLowerCase()];
  matching = data.cards.filter(
    (card) => (assertion === "" || card[0] === Number(assertion)) && card[4].toLowerCase().includes(track),
  );
  byId("list").replaceChildren();
  showMore();
  drawTimeline();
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

for (const at of new Set(data.cards.map((card) => card[0]))) {
  add(assertionFilter, "option", data.assertions[at]?.[0]).value = String(at);
}
byId("violations").hidden = data.cards.length === 0;
byId("filters").addEventListener("input", applyFilters);
byId("filters").addEventListener("submit", (event) => event.preventDefault());
byId("more").addEventListener("click", showMore);
addEventListener("beforeprint", openForPrinting);
applyFilters();
document.querySelector(".violation")?.setAttribute("open", "");

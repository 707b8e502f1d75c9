// Elements, numbers and words. Text reaches the page only as text nodes, so a user's name is never read as markup.

const byId = (id) => document.getElementById(id);

const about = JSON.parse(byId("about").textContent);
const metrics = new Map(about.metrics.map((metric) => [metric.symbol, metric]));
const scenarios = new Map(about.scenarios.map((scenario) => [scenario.name, scenario]));

const MOST_NAMES_IN_A_SENTENCE = 4;
const MOST_TAGS_IN_A_SENTENCE = 12;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return made;
}

function fill(parent, ...children) {
  parent.replaceChildren(...element("div", {}, children).childNodes);
}

/** A list to choose from. Each option is [value, text], and the value may be of any type. */
function select(label, options, chosen, onChoice) {
  const list = element(
    "select",
    { ariaLabel: label },
    options.map(([, text]) => element("option", {}, String(text))),
  );
  list.selectedIndex = options.findIndex(([value]) => JSON.stringify(value) === JSON.stringify(chosen));
  list.onchange = () => onChoice(options[list.selectedIndex][0]);
  return list;
}

/** A box whose tick says whether `item` is in the set. */
function tick(text, set, item, onChange) {
  const box = element("input", { type: "checkbox", checked: set.has(item) });
  box.onchange = () => {
    if (box.checked) set.add(item);
    else set.delete(item);
    onChange();
  };
  return element("label", { className: "line" }, box, element("span", { className: "name" }, text));
}

/** The number in a text, which may be a percentage. It is NaN for anything else, such as "1,5" or "80,000". */
function parseNumber(text) {
  const match = /^([-+]?(?:\d+\.?\d*|\.\d+))(?:(e[-+]?\d+)|\s*(%))?$/i.exec(text.normalize("NFKC").trim());
  if (!match) return NaN;
  return Number(match[1] + (match[3] ? "e-2" : (match[2] ?? "")));
}

// An exported file has no Python to ask, so these follow `metric_text` in report/tables.py and `_error_text` in
// report/scores.py. A test in the browser holds them together.
const HALF_UP = 1 + 1e-12;
const withDecimals = (value, decimals) => (value * HALF_UP).toFixed(decimals);

function scoreText(value, unit) {
  if (value == null) return "undefined";
  if (unit === "fraction") return shareText(value);
  if (unit !== "t") return withDecimals(value, 2);
  if (Math.abs(value) >= 100 || Math.abs(value) < 1e-3) return Number(withDecimals(value, 0)).toLocaleString("en");
  return String(Number((value * HALF_UP).toPrecision(3)));
}

/** A share is never rounded to 0% or 100% unless it is exactly that. */
function shareText(share) {
  if (1e-6 < share && share < 0.0005) return "<0.1%";
  if (0.9995 <= share && share < 1 - 1e-6) return ">99.9%";
  return `${withDecimals(100 * share, 1)}%`;
}

function differenceText(value, unit) {
  if (value == null) return "undefined";
  const text = unit === "fraction" ? `${withDecimals(100 * value, 1)}%` : scoreText(value, unit);
  return value > 0 ? `+${text}` : text;
}

function errorText(error, unit) {
  if (error == null) return "";
  if (unit === "fraction") return ` ±${withDecimals(100 * error, 1)}`;
  return ` ±${unit === "ratio" ? withDecimals(error, 3) : scoreText(error, unit)}`;
}

function thresholdText(value, unit) {
  return unit === "fraction" ? `${Number((100 * value).toPrecision(12))}%` : String(value);
}

function yearsText([first, last]) {
  return first === last ? String(first) : `${first}–${last}`;
}

function measureText({ metric: symbol, years }) {
  const metric = metrics.get(symbol);
  const meaning = years.length ? `${metric.summaryInWindow}, ${yearsText(years)}` : metric.summary;
  return `${symbol}: ${meaning}${metric.unit === "t" ? " (t)" : ""}`;
}

function demandText(objective) {
  const { unit } = metrics.get(objective.metric);
  const threshold = thresholdText(objective.threshold, unit) + (unit === "t" ? " t" : "");
  const when = objective.years.length ? ` in ${yearsText(objective.years)}` : "";
  return `${objective.metric} ${objective.isLeast ? "at least" : "at most"} ${threshold}${when}`;
}

function subjectText(subject) {
  return subject.view === "area" ? `${subject.name} (area)` : subject.name;
}

function changesText(changes) {
  return Object.entries(changes)
    .map(([key, value]) => `${key} = ${value ?? "none"}`)
    .join("; ");
}

function listText(names) {
  if (names.length <= 1) return names.join("");
  return `${names.slice(0, -1).join(", ")} and ${names.at(-1)}`;
}

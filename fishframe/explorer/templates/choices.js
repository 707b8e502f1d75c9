// What the user has chosen, and the rows that follow from it. A row is a procedure, a pinned variant or the live one.

// Mostly Okabe and Ito's colours, darkened for a projector. Dashes, markers and tags tell the rows apart as well.
const COLOURS = ["#0072b2", "#d55e00", "#00866a", "#b05a8f", "#a87400", "#5e3c99", "#6b6b6b"];
const DASHES = ["solid", "dashed", "dotted", "dashdot"];
const MARKERS = ["circle", "square", "triangle", "diamond", "inverted_triangle"];

const EXAMPLE_OBJECTIVES = [
  { metric: "PGK", at_least: 0.6, years: [], view: "population" },
  { metric: "LRP", at_most: 0.1, years: [], view: "population" },
];

function objectiveFromStudy({ metric, stock, view, years, at_least, at_most }) {
  return { metric, stock: stock ?? null, view, years, isLeast: at_least != null, threshold: at_least ?? at_most };
}

function objectiveForStudy({ metric, stock, view, years, isLeast, threshold }) {
  return { metric, stock, view, years, [isLeast ? "at_least" : "at_most"]: threshold };
}

/** A procedure that fits a model takes minutes, so it is not run until it is asked for. */
const quickProcedures = about.procedures.filter((procedure) => !procedure.slow);
const firstShown = quickProcedures.length ? quickProcedures : about.procedures.slice(0, 1);

const choices = {
  procedures: new Set(firstShown.map((procedure) => procedure.name)),
  scenario: about.deciding,
  /** The reference set has no time series, so those figures show this member of it. */
  member: scenarios.get(about.deciding).members[0],
  otherScenarios: new Set(scenarios.keys()),
  subjects: new Set(about.subjects.keys()),
  objectives: (about.objectives.length ? about.objectives : EXAMPLE_OBJECTIVES).map(objectiveFromStudy),
  objectivesAreExamples: about.objectives.length === 0,
  view: "Trade-offs",
  years: [],
  across: "PGK",
  up: about.years.length >= 10 * about.stepsAYear ? "Cmed" : "Csrt",
  quantities: new Set(["ssb_ratio", "catch"]),
  /** The `id` of the row whose bands and Kobe shares are drawn. */
  focus: null,
  /** What the controls of the settings say. */
  live: { procedure: firstShown[0].name, changes: {} },
  /** The live variants that have had an answer, with the latest last. */
  answered: [],
  pins: [],
  pinsMade: 0,
};

const isChanged = (variant) => Object.keys(variant.changes).length > 0;
const unchanged = (procedure) => ({ procedure, changes: {} });

function variantKey({ procedure, changes }) {
  return JSON.stringify([
    procedure,
    Object.keys(changes)
      .sort()
      .map((key) => [key, changes[key]]),
  ]);
}

function look(position) {
  return {
    colour: COLOURS[position % COLOURS.length],
    dash: DASHES[position % DASHES.length],
    marker: MARKERS[position % MARKERS.length],
  };
}

/** The first error that a variant has met, in any scenario. */
function errorOf(variant) {
  return about.scenarios.map(({ name }) => source.cell(variant, name)).find((cell) => cell?.error);
}

/** Until the controls' own values have an answer, the row keeps the last good one, and is marked as outdated. */
function liveRow() {
  const { live, answered } = choices;
  const isGood = (variant) => source.cell(variant, choices.scenario) && !errorOf(variant);
  if (isGood(live) && answered.at(-1) !== live) answered.push(live);
  const shown = isGood(live) ? live : answered.findLast(isGood);
  return {
    id: "live",
    name: `${live.procedure} (changed)`,
    tag: "★",
    variant: shown ?? live,
    outdated: shown !== live,
    colour: "#000000",
    dash: "solid",
    marker: "star",
  };
}

function currentRows() {
  const rows = [];
  if (isChanged(choices.live)) rows.push(liveRow());
  for (const { name, variant, number } of choices.pins) {
    rows.push({ id: `pin ${number}`, name, tag: `P${number}`, variant, ...look(about.procedures.length + number - 1) });
  }
  about.procedures.forEach(({ name }, position) => {
    if (!choices.procedures.has(name)) return;
    rows.push({
      id: `procedure ${position}`,
      name,
      tag: `${position + 1}`,
      variant: unchanged(name),
      ...look(position),
    });
  });
  const focus = rows.find((row) => row.id === choices.focus) ?? rows[0];
  return rows.map((row) => ({ ...row, isFocus: row === focus }));
}

/** What the live variant is compared with: the latest other pin, or else the procedure as the study has it. */
function baseline() {
  const pin = choices.pins.findLast(({ variant }) => variantKey(variant) !== variantKey(choices.live));
  return pin ?? { name: choices.live.procedure, variant: unchanged(choices.live.procedure) };
}

function chosenSubjects() {
  return about.subjects.map((subject, at) => ({ ...subject, at })).filter(({ at }) => choices.subjects.has(at));
}

function otherScenarios() {
  return [...scenarios.keys()].filter((name) => name !== choices.scenario && choices.otherScenarios.has(name));
}

function figureScenario() {
  const { members } = scenarios.get(choices.scenario);
  return members.includes(choices.member) ? choices.member : members[0];
}

function tradeOffMeasures() {
  return [choices.across, choices.up].map((metric) => ({ metric, years: choices.years }));
}

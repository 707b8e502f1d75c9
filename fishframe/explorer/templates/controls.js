// The controls that choose what is shown: objectives, scenarios, procedures, stocks, years and the figure.

const line = (...children) => element("div", { className: "line" }, children);
const same = (values) => values.map((value) => [value, value]);

/** Gives a function that stores a choice, makes some controls again, and refreshes the page. */
function storing(holder, name, remake) {
  return (value) => {
    holder[name] = value;
    remake?.();
    refresh();
  };
}

function metricSelect(label, holder, name, remake) {
  const options = about.metrics.map(({ symbol, summary, summaryInWindow }) => {
    return [symbol, `${symbol}: ${holder.years.length ? summaryInWindow : summary}`];
  });
  return select(label, options, holder[name], storing(holder, name, remake));
}

/** The first and the last year of `holder.years`. An exported file offers only the windows that it holds. */
function yearSelects(holder, remake) {
  const store = storing(holder, "years", remake);
  const [first, last] = holder.years;
  const firstYears = [
    [null, "usual years"],
    ...(about.firstYears ?? about.years).map((year) => [year, `from ${year}`]),
  ];
  const lastYears = (about.lastYears ?? about.years)
    .filter((year) => year >= first)
    .map((year) => [year, `to ${year}`]);
  const startIn = (year) => store(year === null ? [] : [year, last >= year ? last : about.years.at(-1)]);
  return [
    select("First year", firstYears, first ?? null, startIn),
    first !== undefined && select("Last year", lastYears, last, (year) => store([first, year])),
  ];
}

function makeFigureChoices() {
  const tab = (view) => {
    const onclick = () => storing(choices, "view", makeFigureChoices)(view);
    return element("button", { ariaPressed: String(view === choices.view), onclick }, view);
  };
  fill(byId("tabs"), Object.keys(FIGURES).map(tab));

  const parts = [element("span", {}, yearSelects(choices, makeFigureChoices))];
  const { members } = scenarios.get(choices.scenario);
  if (choices.view === "Trade-offs") {
    parts.push(element("label", {}, "Across ", metricSelect("Across", choices, "across")));
    parts.push(element("label", {}, "Up ", metricSelect("Up", choices, "up")));
  } else if (members.length > 1) {
    parts.push(select("Scenario in the figure", same(members), figureScenario(), storing(choices, "member")));
  }
  if (choices.view === "Time series") {
    parts.push(Object.entries(about.quantities).map(([name, label]) => tick(label, choices.quantities, name, refresh)));
  }
  fill(byId("figure-choices"), parts);
}

function makeScenarioChoices() {
  const named = ({ name, role }) => (role ? `${name} (${role})` : name);
  const remake = () => {
    makeScenarioChoices();
    makeFigureChoices();
  };
  const options = about.scenarios.map((scenario) => [scenario.name, named(scenario)]);
  const others = about.scenarios.filter(({ name }) => name !== choices.scenario);
  fill(
    byId("scenarios"),
    line("Judge in", select("Judge in", options, choices.scenario, storing(choices, "scenario", remake))),
    element("p", { className: "help" }, scenarios.get(choices.scenario).description),
    others.length > 0 && element("p", {}, "Also give the verdict in:"),
    others.map((scenario) => tick(named(scenario), choices.otherScenarios, scenario.name, refresh)),
  );
}

function makeProcedureChoices() {
  const choose = (text, chosen) => {
    const onclick = () => storing(choices, "procedures", makeProcedureChoices)(new Set(chosen.map(({ name }) => name)));
    return element("button", { onclick }, text);
  };
  const dropFailing = () => {
    const fails = (name) => verdictOf(source.cell(unchanged(name), choices.scenario)) === "fails";
    storing(
      choices,
      "procedures",
      makeProcedureChoices,
    )(new Set([...choices.procedures].filter((name) => !fails(name))));
  };
  const buttons = [choose("All", about.procedures), choose("None", [])];
  const pinLine = (pin) => {
    const onclick = () => storing(choices, "pins", makeProcedureChoices)(choices.pins.filter((other) => other !== pin));
    return line(element("span", { className: "name" }, pin.name), element("button", { onclick }, "Unpin"));
  };
  fill(
    byId("procedures"),
    about.procedures.length > 2 && line(buttons, element("button", { onclick: dropFailing }, "Hide those that fail")),
    choices.pins.map(pinLine),
    about.procedures.map(({ name, slow }) => {
      return tick(
        [name, slow && element("small", {}, " (fits a model, so it is slow)")],
        choices.procedures,
        name,
        refresh,
      );
    }),
  );
}

function makeSubjectChoices() {
  fill(
    byId("subjects"),
    about.subjects.map((subject, at) => tick(subjectText(subject), choices.subjects, at, refresh)),
  );
}

function makeObjectiveChoices() {
  fill(byId("objectives"), choices.objectives.map(objectiveControls));
  makeTuningChoices();
}

function objectivesChanged() {
  choices.objectivesAreExamples = false;
  makeObjectiveChoices();
}

/** An objective for a newly chosen metric. A threshold in another unit would mean nothing, so it starts afresh. */
function objectiveOn(symbol, earlier) {
  const { unit, better, byArea } = metrics.get(symbol);
  const isLeast = better !== "lower";
  const threshold = { fraction: isLeast ? 0.6 : 0.1, ratio: 1, t: 0 }[unit];
  const keepsStock = earlier && (byArea || earlier.view === "population");
  const { stock, view } = keepsStock ? earlier : { stock: null, view: "population" };
  return { metric: symbol, stock, view, years: earlier?.years ?? [], isLeast, threshold };
}

function objectiveControls(objective) {
  const change = (changes) => {
    Object.assign(objective, changes);
    objectivesChanged();
    refresh();
  };
  const remove = () => {
    storing(choices, "objectives", objectivesChanged)(choices.objectives.filter((other) => other !== objective));
  };
  const views = [...new Set(about.subjects.map(({ view }) => view))];
  const stocks = [
    ...views.map((view) => [{ stock: null, view }, view === "area" ? "every area" : "every stock"]),
    ...about.subjects.map((subject) => [{ stock: subject.name, view: subject.view }, subjectText(subject)]),
  ].filter(([{ view }]) => view === "population" || metrics.get(objective.metric).byArea);
  const metricOptions = about.metrics.map(({ symbol }) => [symbol, measureText({ ...objective, metric: symbol })]);
  const error = element("p", { className: "error", role: "alert" });
  return element(
    "div",
    { className: "objective" },
    line(
      select("Metric", metricOptions, objective.metric, (symbol) => change(objectiveOn(symbol, objective))),
      element("button", { onclick: remove }, "Remove"),
    ),
    line(
      select("Stock", stocks, { stock: objective.stock, view: objective.view }, change),
      select(
        "Side",
        [
          [true, "at least"],
          [false, "at most"],
        ],
        objective.isLeast,
        (isLeast) => change({ isLeast }),
      ),
      thresholdBox(objective, error),
    ),
    error,
    line(yearSelects(objective, objectivesChanged)),
  );
}

/** A bad threshold is refused beside its box, and the last good one stays in force. */
function thresholdBox(objective, error) {
  const { unit } = metrics.get(objective.metric);
  const box = element("input", {
    type: "text",
    ariaLabel: "Threshold",
    value: thresholdText(objective.threshold, unit),
  });
  box.onchange = () => {
    const threshold = parseNumber(box.value);
    const isGood = unit === "fraction" ? threshold >= 0 && threshold <= 1 : Number.isFinite(threshold);
    const wanted = unit === "fraction" ? "a share, such as 60% or 0.6" : "a number, such as 80000 or 1.5";
    box.ariaInvalid = String(!isGood);
    error.textContent = isGood
      ? ""
      : `Write ${wanted}. The table still uses ${thresholdText(objective.threshold, unit)}.`;
    if (!isGood) return;
    objective.threshold = threshold;
    choices.objectivesAreExamples = false;
    makeTuningChoices();
    refresh();
  };
  return box;
}

function makeChoices() {
  makeFigureChoices();
  makeScenarioChoices();
  makeProcedureChoices();
  makeSubjectChoices();
  makeObjectiveChoices();
  byId("add-objective").onclick = () => {
    storing(choices, "objectives", objectivesChanged)([...choices.objectives, objectiveOn("PGK")]);
  };
}

// Asking for what the choices need, and drawing the page. Every change and every reply ends in `refresh`.
//
// The body's `data-state` is "working" until all that is asked for is drawn, and then "ready". Its `data-replicates`
// is the number of replicates of the first row in the figure, or 0 while the figure is not that of the controls.

const FIGURES = { "Trade-offs": tradeOffs, "Time series": timeSeries, Kobe: kobe };

const isExported = byId("packed").textContent !== "";
const source = isExported ? new FileSource() : new ServerSource(refresh);

let refreshes = 0;
let isRefreshWaiting = false;
let lastDrawn = { text: null, painted: null };

/** Several changes at once give one redraw. */
function refresh() {
  refreshes += 1;
  document.body.dataset.state = "working";
  if (isRefreshWaiting) return;
  isRefreshWaiting = true;
  queueMicrotask(() => {
    isRefreshWaiting = false;
    redraw(refreshes);
  });
}

async function redraw(count) {
  const rows = currentRows();
  const measures = new Map([...choices.objectives, ...tradeOffMeasures()].map((one) => [measureKey(one), one]));
  source.need(
    jobsFor(rows),
    [...measures.values()].map(({ metric, years }) => ({ metric, years })),
  );

  const isOutdated = Boolean(rows[0]?.outdated);
  if (isOutdated) document.body.dataset.replicates = 0;
  byId("figure").classList.toggle("outdated", isOutdated);
  byId("answer").textContent = answerSentence(rows);
  drawStatus(rows);
  drawPassTable(rows);
  drawNotes(rows);
  if (about.controls) showSettingErrors(rows);
  const drawnScenario = choices.view === "Trade-offs" ? choices.scenario : figureScenario();
  const replicates = rows.length && !isOutdated ? (source.cell(rows[0].variant, drawnScenario)?.replicates ?? 0) : 0;

  await drawFigure(rows);
  if (!isOutdated && (!isChanged(choices.live) || rows[0]?.variant === choices.live)) {
    document.body.dataset.replicates = replicates;
  }
  if (count === refreshes && (isExported || source.request.finished || source.isLost)) {
    document.body.dataset.state = "ready";
  }
}

/** The scenario that is judged comes first. Settings that have failed are not run again; the last good ones are. */
function jobsFor(rows) {
  const hasFailed = isChanged(choices.live) && errorOf(choices.live);
  const variants = rows.map((row) => (row.id === "live" && !hasFailed ? choices.live : row.variant));
  const urgent = [choices.scenario, choices.view === "Trade-offs" ? choices.scenario : figureScenario()];
  const jobs = [...new Set([...urgent, ...otherScenarios()])].flatMap((scenario) =>
    variants.map((variant) => ({ variant, scenario, urgent: urgent.includes(scenario) })),
  );
  if (isChanged(choices.live) && !hasFailed) {
    const difference = {
      variant: choices.live,
      scenario: choices.scenario,
      against: baseline().variant,
      urgent: false,
    };
    jobs.splice(new Set(urgent).size * variants.length, 0, difference);
  }
  return jobs;
}

function drawStatus(rows) {
  const done = rows.map((row) => source.cell(row.variant, choices.scenario)).filter((cell) => !cell?.error);
  const least = Math.min(about.replicates, ...done.map((cell) => cell?.replicates ?? 0));
  let unfinished = null;
  if (source.isLost) unfinished = "The explorer has stopped, so nothing more can be worked out. Start it again.";
  else if (source.problem) unfinished = source.problem;
  else if (rows[0]?.outdated && errorOf(choices.live))
    unfinished = "The faded row and figure are of the last good settings.";
  else if (rows[0]?.outdated) unfinished = "The faded row and figure are of earlier settings.";
  else if (least < about.replicates) {
    unfinished = least ? `A first answer, from ${least} of ${about.replicates} replicates.` : "Simulating…";
  }
  const sentences = [unfinished ?? `From ${about.replicates} replicate${about.replicates > 1 ? "s" : ""}.`];
  if (choices.objectivesAreExamples) sentences.push("The study has no objectives, so these two are only examples.");
  byId("status").textContent = sentences.join(" ");
  byId("status").className = unfinished ? "unfinished" : "";
}

function drawNotes(rows) {
  const items = (sentences) => sentences.map((sentence) => element("li", {}, sentence));
  const cautionsOf = (row) => source.cell(row.variant, choices.scenario)?.cautions ?? [];
  const isOfAll = (caution) => rows.every((row) => cautionsOf(row).includes(caution));
  const ofRows = rows.flatMap((row) =>
    cautionsOf(row).map((one) => (isOfAll(one) && rows.length > 1 ? one : `${row.name}: ${one}`)),
  );
  const warnings = [...new Set([...about.warnings, ...ofRows])];
  byId("warnings").hidden = warnings.length === 0;
  byId("warnings").firstChild.textContent = warnings.length === 1 ? "Warning" : `${warnings.length} warnings`;
  fill(byId("warnings").lastChild, items(warnings));

  const described = about.procedures.filter(({ name, description }) => description && choices.procedures.has(name));
  const steps = `The years on this page are the model's steps, ${about.stepsAYear} to a calendar year.`;
  fill(
    byId("assumptions").lastChild,
    items(described.map(({ name, description }) => `${name}: ${description}`)),
    items(scenarios.get(choices.scenario).assumptions),
    about.stepsAYear > 1 && items([steps]),
    items([`The seed is ${about.seed}. This page was made by fishframe ${about.version}.`]),
  );
}

/** The panels are left alone if they would not change. */
function drawFigure(rows) {
  const { drawings, across, caption } = FIGURES[choices.view](rows);
  const entry = (row) =>
    element("button", { className: row.isFocus ? "focus" : "", onclick: () => focusOn(row) }, rowLabel(row));
  fill(byId("legend"), rows.map(entry));
  byId("figure-caption").textContent = rows.length ? caption : "";
  byId("trade-off-values").hidden = choices.view !== "Trade-offs";
  if (choices.view === "Trade-offs") drawTradeOffTable(rows);

  const text = JSON.stringify(drawings);
  if (text !== lastDrawn.text) lastDrawn = { text, painted: drawPanels(drawings, across) };
  return lastDrawn.painted;
}

async function main() {
  Bokeh.logger.set_level("warn");
  byId("answer").textContent = "Opening…";
  await source.open();
  makeChoices();
  if (about.controls) makeWhatIf();
  refresh();
}

main();

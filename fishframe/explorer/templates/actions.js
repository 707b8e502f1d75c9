// Pinning a variant, saving the study, and tuning.

const tuning = { parameter: null, objective: "all", isRunning: false };

function freeName(wanted) {
  const taken = new Set([...about.procedures, ...choices.pins].map(({ name }) => name));
  let name = wanted;
  for (let count = 2; taken.has(name); count += 1) name = `${wanted} ${count}`;
  return name;
}

function pin() {
  choices.pinsMade += 1;
  const typed = byId("pin-name").value.trim().replaceAll('"', "'");
  const name = freeName(typed || `${choices.live.procedure}-pin${choices.pinsMade}`);
  choices.pins.push({ name, variant: choices.live, number: choices.pinsMade });
  byId("pin-name").value = "";
  makeProcedureChoices();
  refresh();
}

/** The browser saves the file, so no request ever names a path. */
function save() {
  const isPinned = choices.pins.some(({ variant }) => variantKey(variant) === variantKey(choices.live));
  const rows = currentRows().filter((row) => row.id !== "live" || !isPinned);
  const nameOf = (row) => (row.id === "live" ? freeName(`${choices.live.procedure}-changed`) : row.name);
  const request = {
    procedures: Object.fromEntries(rows.map((row) => [nameOf(row), row.variant])),
    objectives: choices.objectives.map(objectiveForStudy),
    metrics: [choices.across, choices.up],
  };
  const fileName = `${about.name}-explored.toml`;
  const news = byId("action-news");
  news.textContent = "Saving…";
  source.act({ save: request }, (reply) => {
    if (reply.saved) {
      const href = URL.createObjectURL(new Blob([reply.saved], { type: "application/toml" }));
      element("a", { href, download: fileName }).click();
      news.textContent = `${fileName} is among your downloads. "fishframe run" gives these numbers from it.`;
    } else if (reply.error) news.textContent = reply.error;
    else if (reply.cancelled && news.textContent === "Saving…") news.textContent = "Saving was interrupted.";
    if (!reply.finished) news.className = reply.error ? "error" : "";
  });
}

function makeTuningChoices() {
  if (!about.controls) return;
  const tunable = liveControls().filter(
    ({ part, kind }) => part !== "management" && ["number", "whole"].includes(kind),
  );
  const keys = tunable.map(({ key }) => key);
  if (!keys.includes(tuning.parameter)) tuning.parameter = keys[0];
  const objectives = choices.objectives.map((objective, at) => {
    return [at, `${demandText(objective)}${objective.stock === null ? "" : `, for ${objective.stock}`}`];
  });
  if (tuning.objective >= objectives.length) tuning.objective = "all";
  const options = [["all", "all the objectives"], ...objectives];
  byId("tuning").hidden = keys.length === 0;
  fill(
    byId("tuning-choices"),
    line("Set", select("Setting to tune", same(keys), tuning.parameter, storing(tuning, "parameter"))),
    line("to meet", select("Objective to tune to", options, tuning.objective, storing(tuning, "objective"))),
  );
}

function tune() {
  if (tuning.isRunning) {
    source.act({}, () => {});
    refresh();
    return;
  }
  const { live, scenario, objectives } = choices;
  const aimedAt = tuning.objective === "all" ? objectives : [objectives[tuning.objective]];
  const request = { variant: live, parameter: tuning.parameter, scenario, objectives: aimedAt.map(objectiveForStudy) };
  const tell = (text, className = "") => Object.assign(byId("tuning-news"), { textContent: text, className });
  let trials = 0;
  source.act({ tune: request }, (reply) => {
    if (reply.trial) tell(`Trial ${(trials += 1)}: ${reply.trial}`);
    if (reply.error) tell(reply.error, "error");
    if (reply.cancelled && tuning.isRunning) tell("The tuning was stopped.");
    if (!reply.trial) tuning.isRunning = false;
    if (!reply.tuned) return;
    tell(reply.tuned.summary, isChanged(reply.tuned) ? "" : "error");
    if (!isChanged(reply.tuned)) return;
    setLive(live.procedure, { ...live.changes, ...reply.tuned.changes });
    makeSettings();
  });
  tuning.isRunning = true;
  tell("Tuning…");
  refresh();
}

function makeWhatIf() {
  byId("settings").hidden = false;
  byId("pin").onclick = pin;
  byId("save").onclick = save;
  byId("tune").onclick = tune;
  choices.answered = [choices.live];
  makeSettings();
}

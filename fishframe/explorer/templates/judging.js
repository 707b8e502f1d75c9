// Setting scores against the thresholds of the objectives, and saying the answer in one sentence.
//
// An exported file has no Python to ask, so `judge` and `verdictOf` follow mse/results/objectives.py. A test in the
// browser holds the two together.

const ROUNDING = 1e-12;

const VERDICTS = {
  meets: { mark: "✓", className: "meets" },
  fails: { mark: "✗", className: "fails" },
  "too close": { mark: "≈", className: "close" },
  undefined: { mark: "?", className: "undefined" },
};

/** Each objective with the chosen stocks that it is for. One that is for none of them is left out. */
function demands() {
  const isFor = (objective) => (subject) =>
    subject.view === objective.view && (objective.stock === null || objective.stock === subject.name);
  return choices.objectives
    .map((objective) => ({ objective, subjects: chosenSubjects().filter(isFor(objective)) }))
    .filter(({ subjects }) => subjects.length);
}

function judge(objective, summary, subject, replicates) {
  const { threshold } = objective;
  const value = summary.mean[subject.at];
  if (value === null) return "undefined";
  const margin = objective.isLeast ? value - threshold : threshold - value;
  const isBinomial = metrics.get(objective.metric).unit === "fraction" && summary.yesOrNo[subject.at];
  const error = isBinomial ? Math.sqrt((threshold * (1 - threshold)) / replicates) : summary.error[subject.at];
  if (error === null || Math.abs(margin) < about.close * error) return "too close";
  return margin >= -ROUNDING * Math.abs(threshold) ? "meets" : "fails";
}

/** The verdict on all the objectives together. It is null while any score is lacking. */
function verdictOf(cell) {
  if (!cell || !demands().every(({ objective }) => cell.score(objective))) return null;
  const each = demands().flatMap(({ objective, subjects }) =>
    subjects.map((subject) => judge(objective, cell.score(objective), subject, cell.replicates)),
  );
  return ["fails", "undefined", "too close", "meets"].find((verdict) => each.includes(verdict)) ?? null;
}

function answerSentence(rows) {
  if (!rows.length) return "Choose at least one procedure.";
  if (!demands().length) return "There is no objective for the chosen stocks, so nothing is judged.";
  if (rows[0].outdated) {
    if (errorOf(choices.live)) return "These settings cannot be run, so there is no new answer.";
    return source.isLost ? "These settings have not been run." : "Running the new settings…";
  }
  const cells = rows.map((row) => source.cell(row.variant, choices.scenario));
  const verdicts = cells.map(verdictOf);
  if (!verdicts.some(Boolean) && !cells.some((cell) => cell?.error)) return "Working out the answer…";

  const named = (verdict) => rows.filter((_, at) => verdicts[at] === verdict && !cells[at]?.error);
  const clauses = [
    clause(named("meets"), "meets every objective", "meet every objective", true),
    clause(named("too close"), "is too close to call", "are too close to call"),
    clause(named("fails"), "fails", "fail"),
    clause(named("undefined"), "has an undefined score", "have an undefined score"),
    clause(
      rows.filter((_, at) => cells[at]?.error),
      "cannot be run",
      "cannot be run",
    ),
    clause(named(null), "has no answer yet", "have no answer yet"),
  ];
  if (verdicts.every((verdict) => verdict === "fails") && rows.length > 1) {
    clauses.splice(0, Infinity, `none of the ${rows.length} procedures meets every objective`);
  }
  const isEarly = cells.some((cell) => cell?.replicates < about.replicates);
  return `${isEarly ? "So far, in" : "In"} ${whereText()}, ${clauses.filter(Boolean).join("; ")}.`;
}

/** Many procedures are counted and not named. The live variant is always named, since the question is about it. */
function clause(rows, ofOne, ofSeveral, withTags = false) {
  if (!rows.length) return null;
  let names = rows.map((row) => row.name);
  if (rows.length > MOST_NAMES_IN_A_SENTENCE) {
    names = rows[0].id === "live" ? [names[0], `${rows.length - 1} others`] : [`${rows.length} procedures`];
    if (withTags && rows.length <= MOST_TAGS_IN_A_SENTENCE) {
      const unnamed = rows.filter((row) => row.id !== "live");
      names.push(`${names.pop()} (${unnamed.map((row) => row.tag).join(", ")})`);
    }
  }
  return `${listText(names)} ${rows.length === 1 ? ofOne : ofSeveral}`;
}

function whereText() {
  const { members } = scenarios.get(choices.scenario);
  const where = members.length > 1 ? `the ${choices.scenario}` : `the scenario “${choices.scenario}”`;
  const judgedViews = new Set(choices.objectives.map((objective) => objective.view));
  const isJudged = (subject) => judgedViews.has(subject.view);
  const chosen = chosenSubjects().filter(isJudged);
  if (chosen.length === about.subjects.filter(isJudged).length) return where;
  return `${where}, for ${listText(chosen.map(subjectText))} only`;
}

// The pass table, and the table of the values in the trade-off figure.

const WAITING = "…";

function rowLabel(row) {
  const tag = element("span", { className: "tag" }, row.tag);
  tag.style.background = row.colour;
  return [tag, row.name];
}

function focusOn(row) {
  choices.focus = row.id;
  refresh();
}

function tableRow(row, cells) {
  const { replicates } = source.cell(row.variant, choices.scenario) ?? {};
  const remarks = [
    row.outdated && replicates && "Earlier settings",
    replicates < about.replicates && `${replicates} of ${about.replicates} replicates`,
    (isChanged(row.variant) || row.outdated) && (changesText(row.variant.changes) || "as in the study"),
  ].filter(Boolean);
  const remark = remarks.length > 0 && element("small", {}, remarks.join(": "));
  const heading = element("th", { scope: "row", onclick: () => focusOn(row) }, rowLabel(row), remark);
  const className = `${row.isFocus ? "focus" : ""} ${row.outdated ? "outdated" : ""}`;
  return element("tr", { className }, heading, cells);
}

function verdictCell(cell) {
  if (cell?.error) return element("td", { className: "error", title: cell.error }, "error");
  const verdict = verdictOf(cell);
  if (verdict === null) return element("td", { className: "verdict" }, demands().length ? WAITING : "");
  const { mark, className } = VERDICTS[verdict];
  const soFar = cell.replicates < about.replicates && element("small", {}, " so far");
  return element("td", { className: `verdict ${className}` }, `${mark} ${verdict}`, soFar);
}

/** The cell's `data-value` has all the digits of its number. */
function scoreCell(cell, measure, subject, { verdict = null, signed = false } = {}) {
  const summary = cell?.score(measure);
  if (!summary) return element("td", {}, WAITING);
  const { unit } = metrics.get(measure.metric);
  const value = summary.mean[subject.at];
  const { mark, className = "" } = VERDICTS[verdict] ?? {};
  const text = `${mark ? `${mark} ` : ""}${signed ? differenceText(value, unit) : scoreText(value, unit)}`;
  const made = element("td", { className }, text, element("small", {}, errorText(summary.error[subject.at], unit)));
  made.dataset.value = value;
  return made;
}

function judgedCells(cell) {
  const width = demands().reduce((count, { subjects }) => count + subjects.length, 1);
  if (cell?.error) return element("td", { className: "error", colSpan: width }, cell.error);
  const scores = demands().map(({ objective, subjects }) =>
    subjects.map((subject) => {
      const summary = cell?.score(objective);
      const verdict = summary ? judge(objective, summary, subject, cell.replicates) : null;
      return scoreCell(cell, objective, subject, { verdict });
    }),
  );
  return [verdictCell(cell), scores];
}

/** The live variant less its baseline, replicate by replicate. `columns` are measures, each with its subjects. */
function differenceRow(columns, cellsBefore) {
  const { name, variant } = baseline();
  const cell = source.cell(choices.live, choices.scenario, variant);
  const cells = columns.map(([measure, subjects]) =>
    subjects.map((subject) => scoreCell(cell, measure, subject, { signed: true })),
  );
  const heading = element("th", { scope: "row" }, element("small", {}, `★ minus ${name}`));
  return element("tr", { className: "difference" }, heading, cellsBefore, cells);
}

function withDifference(rows, tableRows, columns, cellsBefore) {
  if (rows[0]?.id === "live") tableRows.splice(1, 0, differenceRow(columns, cellsBefore));
  return element("tbody", {}, tableRows);
}

const heading = (text, properties) => element("th", { scope: "col", ...properties }, text);

function drawPassTable(rows) {
  const others = otherScenarios();
  const groups = demands().map(({ objective, subjects }) =>
    heading(demandText(objective), { colSpan: subjects.length, title: measureText(objective) }),
  );
  const head = element(
    "thead",
    {},
    element(
      "tr",
      {},
      heading("Procedure", { rowSpan: 2 }),
      heading("Verdict", { rowSpan: 2 }),
      groups,
      others.length > 0 && heading("Verdict in", { colSpan: others.length }),
    ),
    element(
      "tr",
      {},
      demands().map(({ subjects }) => subjects.map((subject) => heading(subjectText(subject)))),
      others.map((name) => heading(name)),
    ),
  );
  const body = rows.map((row) =>
    tableRow(row, [
      judgedCells(source.cell(row.variant, choices.scenario)),
      others.map((name) => verdictCell(source.cell(row.variant, name))),
    ]),
  );
  const columns = demands().map(({ objective, subjects }) => [objective, subjects]);
  fill(byId("pass-table"), head, withDifference(rows, body, columns, element("td")));

  const meanings = [...new Set(demands().map(({ objective }) => `${measureText(objective)}.`))];
  if (meanings.some((meaning) => meaning.includes("Blim"))) meanings.push(`Blim is ${about.limit}.`);
  const method = `Means ± Monte Carlo standard error; ≈ is within ${about.close} errors of the threshold.`;
  const isBinomial = (row) =>
    demands().some(({ objective }) =>
      source.cell(row.variant, choices.scenario)?.score(objective)?.yesOrNo.includes(true),
    );
  const binomial = "Where every score is 0 or 1, that is the binomial error at the threshold.";
  byId("pass-caption").textContent = [...meanings, method, rows.some(isBinomial) ? binomial : ""].join(" ");
}

function drawTradeOffTable(rows) {
  const columns = tradeOffMeasures().map((measure) => [measure, tradeOffSubjects()]);
  const head = element(
    "thead",
    {},
    element(
      "tr",
      {},
      heading("Procedure", { rowSpan: 2 }),
      columns.map(([measure, subjects]) => heading(measureText(measure), { colSpan: subjects.length })),
    ),
    element(
      "tr",
      {},
      columns.map(([, subjects]) => subjects.map((subject) => heading(subjectText(subject)))),
    ),
  );
  const body = rows.map((row) => {
    const cell = source.cell(row.variant, choices.scenario);
    return tableRow(
      row,
      columns.map(([measure, subjects]) => subjects.map((one) => scoreCell(cell, measure, one))),
    );
  });
  fill(byId("trade-off-values").querySelector("table"), head, withDifference(rows, body, columns, null));
}

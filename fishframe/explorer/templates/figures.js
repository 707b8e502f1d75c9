// The trade-offs and the time series. Each figure gives its drawings, how many belong in a row, and its caption.

const MOST_LINES_TAGGED = 9;
const CROWDED = "Where points crowd, click a name to find its tag.";
const allYears = [...about.past, ...about.years];

const known = (values) => values.flat(Infinity).filter((value) => value != null && Number.isFinite(value));
const withGaps = (values) => values.map((value) => value ?? NaN);
const rule = (xs, ys) => ({ xs, ys, line_color: "#333333", line_dash: "dashed", line_width: 1.2 });
const box = ([left, right], [bottom, top]) => ({ xs: [left, right, right, left], ys: [bottom, bottom, top, top] });
const windowOfFigure = () => (choices.years.length ? choices.years : [about.years[0], about.years.at(-1)]);

/** The row in focus is drawn last, so that nothing covers it. */
const inDrawingOrder = (rows) => [...rows].reverse().sort((one, other) => one.isFocus - other.isFocus);

function paddedRange(values) {
  const numbers = known(values);
  if (!numbers.length) return [0, 1];
  const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
  const padding = 0.12 * (high - low) || 0.05 * Math.abs(high) || 0.05;
  return [low - padding, high + padding];
}

/** From zero to a round number, so that the axis stays still while a control is moved a little. */
function rangeFromZero(values) {
  const high = 1.03 * known(values).reduce((most, value) => Math.max(most, value), 0) || 1;
  const step = 10 ** Math.floor(Math.log10(high)) / 2;
  return [0, Math.ceil(high / step) * step];
}

/** A row's point, with bars from the first to the second of `xs` and of `ys`. */
function addPoint(drawing, row, x, y, xs, ys) {
  const bar = { line_color: row.colour, line_width: 1.5, line_alpha: 0.7 };
  if (xs) drawing.multi_line.push({ ...bar, xs: withGaps(xs), ys: [y, y] }, { ...bar, xs: [x, x], ys: withGaps(ys) });
  const size = rem() * (row.id === "live" ? 1.6 : row.isFocus ? 1.1 : 0.85);
  drawing.scatter.push({ x, y, marker: row.marker, fill_color: row.colour, size });
  if (row.id === "live") return;
  drawing.text.push({ x, y, text: row.tag, text_color: row.colour, x_offset: 0.4 * rem(), y_offset: -0.65 * rem() });
}

/** Leave out each tag that would cover a more important one. They come in the drawing order, with the focus last. */
function dropCoveredTags(drawing) {
  const isNear = (one, other, axis, share) =>
    Math.abs(one[axis] - other[axis]) < share * (drawing[axis].range[1] - drawing[axis].range[0]);
  const kept = [];
  for (const tag of drawing.text.reverse()) {
    if (!kept.some((other) => isNear(tag, other, "x", 0.04) && isNear(tag, other, "y", 0.06))) kept.push(tag);
  }
  drawing.text = kept;
}

function tradeOffSubjects() {
  const isByArea = tradeOffMeasures().every(({ metric }) => metrics.get(metric).byArea);
  return chosenSubjects().filter((subject) => subject.view === "population" || isByArea);
}

function tradeOffs(rows) {
  const measures = tradeOffMeasures();
  const drawings = tradeOffSubjects().map((subject) => {
    const drawing = { title: subjectText(subject), multi_line: [], scatter: [], text: [] };
    const [xLimits, yLimits] = measures.map((measure) => thresholdsOf(measure, subject));
    const extents = [[xLimits], [yLimits]];
    for (const row of inDrawingOrder(rows)) {
      const summaries = measures.map((measure) => source.cell(row.variant, choices.scenario)?.score(measure));
      const means = summaries.map((summary) => summary?.mean[subject.at]);
      if (known(means).length < 2) continue;
      const reaches = summaries.map(({ error }) => about.close * error[subject.at]);
      const bars = means.map((mean, axis) => [mean - reaches[axis], mean + reaches[axis]]);
      bars.forEach((bar, axis) => extents[axis].push(bar));
      addPoint(drawing, row, ...means, ...bars);
    }
    [drawing.x, drawing.y] = measures.map((measure, axis) => metricAxis(measure, paddedRange(extents[axis])));
    drawing.multi_line.push(...xLimits.map((limit) => rule([limit, limit], drawing.y.range)));
    drawing.multi_line.push(...yLimits.map((limit) => rule(drawing.x.range, [limit, limit])));
    dropCoveredTags(drawing);
    return drawing;
  });
  const caption =
    `In ${choices.scenario}. Across is ${measureText(measures[0])}. Up is ${measureText(measures[1])}. Points are means, ` +
    `bars are ${about.close} Monte Carlo standard errors, and a dashed line is an objective for the same years. ` +
    CROWDED;
  return { drawings, across: drawings.length, caption };
}

function metricAxis({ metric: symbol }, [low, high]) {
  const { unit, better } = metrics.get(symbol);
  const label = `${symbol}${unit === "t" ? " (t)" : ""}${better === "neither" ? "" : `, ${better} is better`}`;
  const margin = 0.06 * (high - low);
  const isShare = unit === "fraction" && high <= 1 + 2 * margin;
  return { label, unit, range: isShare ? [Math.max(low, -margin), Math.min(high, 1 + margin)] : [low, high] };
}

function thresholdsOf(measure, subject) {
  return demands()
    .filter(({ objective }) => measureKey(objective) === measureKey(measure))
    .filter(({ subjects }) => subjects.some(({ at }) => at === subject.at))
    .map(({ objective }) => objective.threshold);
}

/** The rows that have these series of a subject, each with its `series`. */
function withSeries(rows, subject, ...names) {
  return inDrawingOrder(rows)
    .map((row) => ({ ...row, series: source.cell(row.variant, figureScenario())?.series?.[subject.at] }))
    .filter(({ series }) => names.every((name) => series?.[name]));
}

function timeSeries(rows) {
  const quantities = Object.keys(about.quantities).filter((name) => choices.quantities.has(name));
  const drawings = quantities.flatMap((name) => chosenSubjects().map((one) => seriesDrawing(rows, one, name)));
  const caption =
    `In ${figureScenario()}. Lines are medians. For ${rows.find((row) => row.isFocus)?.name}, the band holds 90% of ` +
    "the replicates, and the thin lines are single replicates. Click another name to see its band. The projection " +
    "starts at the upright dashed line.";
  const subjects = chosenSubjects().length;
  return { drawings, across: subjects === 1 ? drawings.length : subjects, caption };
}

function seriesDrawing(rows, subject, name) {
  const title = `${subjectText(subject)}: ${about.quantities[name]}`;
  const drawing = { title, patches: [], multi_line: [], text: [] };
  const unit = name.endsWith("_ratio") ? "ratio" : "t";
  const first = choices.years.length ? choices.years[0] : allYears[0];
  const last = windowOfFigure()[1];
  const cut = (values) => values.slice(allYears.indexOf(first), allYears.indexOf(last) + 1);
  const xs = cut(allYears);
  const heights = [unit === "ratio" ? 1 : 0];
  drawing.scatter = [];

  for (const row of withSeries(rows, subject, name)) {
    const { lower, median, upper, singles } = row.series[name];
    const line = { xs, line_color: row.colour };
    if (row.isFocus) {
      drawing.patches.push({ ...band(xs, cut(lower), cut(upper)), fill_color: row.colour, fill_alpha: 0.14 });
      drawing.multi_line.push(...singles.map((single) => ({ ...line, ys: withGaps(cut(single)), line_alpha: 0.35 })));
      heights.push(cut(upper));
    }
    const width = rem() * (row.isFocus ? 0.22 : rows.length > MOST_LINES_TAGGED ? 0.08 : 0.15);
    drawing.multi_line.push({ ...line, ys: withGaps(cut(median)), line_width: width, line_dash: row.dash });
    heights.push(cut(median));
    const end = cut(median).at(-1);
    if (end === null) continue;
    if (xs.length === 1) drawing.scatter.push({ x: last, y: end, marker: row.marker, fill_color: row.colour });
    if (rows.length <= MOST_LINES_TAGGED || row.isFocus || !row.id.startsWith("procedure")) {
      drawing.text.push({ x: last, y: end, text: row.tag, text_color: row.colour, x_offset: 4 });
    }
  }
  if (!known(heights).some((height) => height !== heights[0]) && !drawing.text.length) drawing.title += " (no values)";
  drawing.x = { unit: "year", range: [first - 0.5, last + 0.5 + 0.09 * (last - first)] };
  drawing.y = { unit, range: rangeFromZero(heights) };
  spreadOut(drawing.text, drawing.y.range[1]);
  drawing.multi_line.push(rule([about.years[0] - 0.5, about.years[0] - 0.5], drawing.y.range));
  if (unit === "ratio") drawing.multi_line.push(rule(drawing.x.range, [1, 1]));
  return drawing;
}

function band(xs, lower, upper) {
  const places = [...xs.keys()].filter((at) => lower[at] !== null && upper[at] !== null);
  const back = [...places].reverse();
  return {
    xs: [...places, ...back].map((at) => xs[at]),
    ys: [...places.map((at) => lower[at]), ...back.map((at) => upper[at])],
  };
}

/** Move the tags at the ends of lines apart, keeping their order, on an axis from zero to `top`. */
function spreadOut(tags, top) {
  const gap = 0.09 * top;
  tags.sort((one, other) => one.y - other.y);
  tags.forEach((tag, at) => {
    tag.y = Math.max(tag.y, at ? tags[at - 1].y + gap : gap / 2);
  });
  tags.reverse().forEach((tag, at) => {
    tag.y = Math.min(tag.y, at ? tags[at - 1].y - gap : top - gap / 2);
  });
}

// The Kobe plot, and the shares of its quadrants year by year.

const QUADRANT_LOOKS = {
  green: { fill_color: "#4daf7c", hatch_pattern: "blank" },
  yellow: { fill_color: "#f5e663", hatch_pattern: "dot" },
  orange: { fill_color: "#f0a030", hatch_pattern: "right_diagonal_line" },
  red: { fill_color: "#c0392b", hatch_pattern: "diagonal_cross" },
};

/** The F of a collapsed stock would squeeze the Kobe plot flat, so its axis ends here. */
const HIGHEST_F_RATIO = 3;

function kobe(rows) {
  const subjects = chosenSubjects().filter((subject) => withSeries(rows, subject, "kobe").length);
  const drawings = [kobePhase, kobeShares].flatMap((draw) => subjects.map((subject) => draw(rows, subject)));
  const focus = rows.find((row) => row.isFocus)?.name;
  const caption =
    `In ${figureScenario()}. Points are medians, bars hold 90% of the replicates, and the line is the median path of ` +
    `${focus}. The shares are of its replicates. From the bottom, they are green (plain: not overfished, no ` +
    "overfishing), yellow (dots: overfished), orange (stripes: overfishing) and red (crosses: both). " +
    `An ${about.quantities.f_ratio} above ${HIGHEST_F_RATIO} is drawn at ${HIGHEST_F_RATIO}. ${CROWDED}`;
  return { drawings, across: subjects.length === 1 ? 2 : subjects.length, caption };
}

function kobePhase(rows, subject) {
  const [first, last] = windowOfFigure().map((year) => allYears.indexOf(year));
  const title = `${subjectText(subject)}: status in ${allYears[last]}`;
  const drawing = { title, multi_line: [], scatter: [], text: [] };
  const extents = [[1.5], [1.5]];
  const capped = (values) => values.map((value) => (value === null ? null : Math.min(value, HIGHEST_F_RATIO)));
  for (const row of withSeries(rows, subject, "kobe")) {
    const { lower, median, upper } = row.series.f_ratio;
    const ratios = [row.series.ssb_ratio, { lower: capped(lower), median: capped(median), upper: capped(upper) }];
    const medians = ratios.map(({ median }) => median[last]);
    if (known(medians).length < 2) continue;
    if (row.isFocus) {
      const [xs, ys] = ratios.map(({ median }) => withGaps(median.slice(first, last + 1)));
      drawing.multi_line.push({ xs, ys, line_color: row.colour, line_width: 2 });
      extents[0].push(xs);
      extents[1].push(ys);
    }
    const hasBars = row.isFocus || rows.length <= MOST_LINES_TAGGED;
    const bars = hasBars ? ratios.map(({ lower, upper }) => [lower[last], upper[last]]) : [];
    medians.forEach((median, axis) => extents[axis].push(1.1 * median, Math.min(bars[axis]?.[1] ?? 0, 2 * median + 1)));
    addPoint(drawing, row, ...medians, ...bars);
  }
  const [xRange, yRange] = extents.map(rangeFromZero);
  drawing.x = { label: about.quantities.ssb_ratio, unit: "ratio", range: xRange };
  drawing.y = { label: about.quantities.f_ratio, unit: "ratio", range: yRange };
  const [left, right, bottom, top] = [
    [0, 1],
    [1, xRange[1]],
    [0, 1],
    [1, yRange[1]],
  ];
  const boxes = { green: box(right, bottom), yellow: box(left, bottom), orange: box(right, top), red: box(left, top) };
  drawing.patches = Object.entries(boxes).map(([name, corners]) => {
    return { ...corners, fill_color: QUADRANT_LOOKS[name].fill_color, fill_alpha: 0.25 };
  });
  drawing.multi_line.unshift(rule([1, 1], yRange), rule(xRange, [1, 1]));
  dropCoveredTags(drawing);
  return drawing;
}

function kobeShares(rows, subject) {
  const [first, last] = windowOfFigure();
  const focus = withSeries(rows, subject, "kobe").find((row) => row.isFocus);
  const years = allYears.filter((year) => first <= year && year <= last);
  const edges = years.flatMap((year) => [year - 0.5, year + 0.5]);
  let floor = edges.map(() => 0);
  const patches = Object.entries(focus ? QUADRANT_LOOKS : {}).map(([name, looks]) => {
    const shares = years.flatMap((year) => Array(2).fill(focus.series.kobe[name][allYears.indexOf(year)] ?? 0));
    const ceiling = floor.map((below, at) => below + shares[at]);
    const patch = { ...band(edges, floor, ceiling), ...looks };
    floor = ceiling;
    return patch;
  });
  return {
    title: `${subjectText(subject)}: shares${focus ? `, procedure ${focus.tag}` : ""}`,
    x: { unit: "year", range: [first - 0.5, last + 0.5] },
    y: { unit: "fraction", range: [0, 1] },
    patches,
  };
}

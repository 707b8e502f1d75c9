// The only code that speaks to BokehJS. Making a plot is slow and changing its data is quick, so a panel is made once,
// with a layer for each kind of shape, and is then used for one drawing after another.

const TICK_FORMATS = { fraction: "0.[0]%", ratio: "0.[000]", t: "0,0.[00]", year: "0" };
const PANELS_IN_A_ROW = 4;

/** The properties of each kind of shape, with their defaults. The layers are drawn in this order. */
const LAYERS = {
  patches: { xs: [], ys: [], fill_color: "#000000", fill_alpha: 1, hatch_pattern: "blank" },
  multi_line: { xs: [], ys: [], line_color: "#000000", line_width: 1, line_dash: "solid", line_alpha: 1 },
  scatter: { x: 0, y: 0, marker: "circle", fill_color: "#000000", size: 12 },
  text: { x: 0, y: 0, text: "", text_color: "#000000", x_offset: 0, y_offset: 0 },
};

const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

class Panel {
  constructor(parent) {
    this.heading = element("h2");
    const holder = element("div", { role: "img" });
    this.element = element("div", { className: "panel" }, this.heading, holder);
    parent.append(this.element);
    this.holder = holder;

    this.plot = Bokeh.Plotting.figure({
      sizing_mode: "stretch_both",
      tools: [],
      toolbar_location: null,
      x_range: new Bokeh.Range1d({ start: 0, end: 1 }),
      y_range: new Bokeh.Range1d({ start: 0, end: 1 }),
      min_border_right: 22,
      min_border_top: 10,
    });
    this.axes = { x: this.plot.below[0], y: this.plot.left[0] };
    for (const axis of Object.values(this.axes)) {
      axis.setv({
        formatter: new Bokeh.NumeralTickFormatter(),
        major_label_text_font_size: `${Math.round(0.85 * rem())}px`,
        axis_label_text_font_size: `${Math.round(0.9 * rem())}px`,
        axis_label_text_font_style: "normal",
        minor_tick_line_color: null,
      });
      axis.ticker.desired_num_ticks = 4;
    }

    const fixed = {
      patches: { line_color: null, hatch_alpha: 0.45, hatch_color: "#000000" },
      multi_line: {},
      scatter: { line_color: "#ffffff" },
      text: { text_font_size: `${Math.round(0.9 * rem())}px`, text_font_style: "bold", text_baseline: "middle" },
    };
    this.sources = {};
    for (const [layer, defaults] of Object.entries(LAYERS)) {
      const source = new Bokeh.ColumnDataSource({ data: Panel.columns(layer, []) });
      const fields = Object.fromEntries(Object.keys(defaults).map((field) => [field, { field }]));
      this.plot[layer]({ ...fields, ...fixed[layer], source });
      this.sources[layer] = source;
    }
  }

  static columns(layer, shapes) {
    const column = ([name, usual]) => [name, shapes.map((shape) => shape[name] ?? usual)];
    return Object.fromEntries(Object.entries(LAYERS[layer]).map(column));
  }

  /** A drawing has a `title`, the axes `x` and `y`, and a list of shapes for any of the layers. */
  async draw(drawing) {
    this.heading.textContent = drawing.title;
    this.holder.ariaLabel = drawing.title;
    for (const [name, axis] of Object.entries(this.axes)) {
      const { label = "", unit, range } = drawing[name];
      axis.axis_label = label;
      axis.formatter.format = TICK_FORMATS[unit];
      axis.ticker.min_interval = unit === "year" ? 1 : 0;
      this.plot[`${name}_range`].setv({ start: range[0], end: range[1] });
    }
    for (const [layer, source] of Object.entries(this.sources)) {
      source.data = Panel.columns(layer, drawing[layer] ?? []);
    }
    this.view ??= Bokeh.Plotting.show(this.plot, this.holder);
    this.shownView = await this.view;
    await this.shownView.ready;
  }

  /** A copy of what is drawn, as a canvas that can be scaled. It is null until the first drawing. */
  picture() {
    return this.shownView?.export("png").canvas ?? null;
  }
}

const panels = [];

/** Draw these drawings, with `across` of them belonging in one row. It resolves when they are painted. */
async function drawPanels(drawings, across) {
  const grid = byId("panels");
  const most = grid.clientWidth < 40 * rem() ? 1 : PANELS_IN_A_ROW;
  const columns = Math.ceil(across / Math.ceil(across / most)) || 1;
  grid.style.setProperty("--columns", columns);
  grid.style.setProperty("--height", drawings.length > columns ? "14rem" : "19rem");
  while (panels.length < drawings.length) panels.push(new Panel(grid));
  panels.forEach((panel, position) => {
    panel.element.hidden = position >= drawings.length;
  });
  await Promise.all(drawings.map((drawing, position) => panels[position].draw(drawing)));
}

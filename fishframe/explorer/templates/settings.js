// The controls of a procedure's settings. Only a study has them.

const PART_HEADINGS = { rule: "Rule", limits: "Limits on the TAC", estimator: "Estimator", management: "Calendar" };
const SLIDER_STEPS = 100;

/** By the key of each control on the page, the place for its error. */
const errorPlaces = new Map();
/** The settings that the user has asked to see by stock. */
const splitSettings = new Set();
let lastMoved = null;

const liveControls = () => about.controls[choices.live.procedure];
const sharedKey = (control) => `${control.part}.${control.name}`;
const sameValue = (one, other) => JSON.stringify(one) === JSON.stringify(other);

function valueOf(control) {
  const { changes } = choices.live;
  const key = [control.key, sharedKey(control)].find((candidate) => candidate in changes);
  return key === undefined ? control.value : changes[key];
}

/** A variant is never changed in place, since cells, pins and requests refer to it. */
function setLive(procedure, changes) {
  if (procedure !== choices.live.procedure || !isChanged({ changes })) choices.answered = [unchanged(procedure)];
  choices.live = { procedure, changes };
  choices.focus = "live";
  byId("action-news").textContent = "";
  refresh();
}

function setValue(control, value) {
  const changes = { ...choices.live.changes, [control.key]: value };
  const otherwise =
    control.stock !== null && sharedKey(control) in changes ? changes[sharedKey(control)] : control.value;
  if (sameValue(value, otherwise)) delete changes[control.key];
  lastMoved = control.key;
  byId("tuning-news").textContent = "";
  setLive(choices.live.procedure, changes);
}

/** Text that is no number is sent as it is, so that the server's refusal comes to stand beside the control. */
function typedValue(text, control) {
  const number = (word) => (Number.isFinite(parseNumber(word)) ? parseNumber(word) : word);
  if (control.kind === "numbers") {
    const words = text
      .split(/;|,?\s+/)
      .map((word) => word.trim())
      .filter(Boolean);
    return words.length || !control.optional ? words.map(number) : null;
  }
  if (!text.trim()) return null;
  return control.unit === "t" && text.includes("%") ? text : number(text);
}

/** The declared limits, but no further than twice the value. The box beside the slider takes any allowed value. */
function sliderFor(control, value) {
  const { above, at_least, below, at_most } = control.allowed;
  const size = Math.max(Math.abs(control.value ?? 0), Math.abs(value ?? 0));
  if (!size && control.unit === "t") return null;
  const reach = control.kind === "whole" ? Math.max(2 * size, 6) : 2 * size || 1;
  const [floor, ceiling] = [at_least ?? above, at_most ?? below];
  const low = floor ?? (Math.min(control.value, value) < 0 ? -reach : 0);
  const high = ceiling !== null && ceiling <= Math.max(reach, 1) ? ceiling : Math.max(reach, low + reach / 2);
  const step = control.kind === "whole" ? 1 : Number(`1e${Math.floor(Math.log10((high - low) / SLIDER_STEPS))}`);
  const [min, max] = [above === low ? low + step : low, below === high ? high - step : high];
  return element("input", {
    type: "range",
    ariaLabel: `${control.key}, as a slider`,
    min,
    max,
    step,
    value: value ?? min,
  });
}

function inputsFor(control, store) {
  const value = valueOf(control);
  if (control.kind === "fixed")
    return element("span", { className: "help" }, `${value ?? "none"} (set in the study file)`);
  if (control.kind === "choice" || control.kind === "switch") {
    const options =
      control.kind === "choice"
        ? same(control.choices)
        : [
            [true, "yes"],
            [false, "no"],
          ];
    return select(control.key, control.optional ? [[null, "none"], ...options] : options, value, store);
  }
  const isList = control.kind === "numbers";
  const text = Array.isArray(value) ? value.join(", ") : (value ?? "");
  const box = element("input", { type: "text", ariaLabel: control.key, value: text, className: isList ? "list" : "" });
  box.placeholder = control.optional || isList ? "none" : "";
  const holder = element("span");
  const placeSlider = (number) => {
    const slider = isList ? null : sliderFor(control, typeof number === "number" ? number : null);
    slider?.addEventListener("input", () => {
      box.value = slider.value;
      store(Number(slider.value));
    });
    return slider ?? holder;
  };
  let slider = placeSlider(value);
  box.onchange = () => {
    const typed = typedValue(box.value, control);
    const moved = placeSlider(typed);
    slider.replaceWith(moved);
    slider = moved;
    store(typed);
  };
  return [slider, box];
}

function controlLine(control) {
  const made = line(control.stock !== null && element("span", { className: "stock" }, control.stock));
  const markIfChanged = () => made.classList.toggle("changed", !sameValue(valueOf(control), control.value));
  const store = (value) => {
    setValue(control, value);
    markIfChanged();
  };
  made.append(...[inputsFor(control, store)].flat());
  made.dataset.key = control.key;
  markIfChanged();
  errorPlaces.set(control.key, element("p", { className: "error", role: "alert" }));
  return [made, errorPlaces.get(control.key)];
}

/** One setting. It has one control for all stocks, unless they differ or the user asks for one for each. */
function settingControls(controls) {
  const [first] = controls;
  const shared = controls.find((control) => control.stock === null);
  const byStock = controls.filter((control) => control.stock !== null);
  const differs = byStock.some(({ key, value }) => key in choices.live.changes || !sameValue(value, first.value));
  const isSplit = !shared || differs || splitSettings.has(shared.key);
  const split = () => {
    splitSettings.add(shared.key);
    makeSettings();
  };
  const overruled = `A change does not apply in ${listText(first.overruledIn)}, where the scenario sets this itself.`;
  return element(
    "div",
    { className: "setting" },
    line(
      element("b", { className: "name" }, first.name, first.unit && element("small", {}, ` (${first.unit})`)),
      !isSplit && byStock.length > 0 && first.kind !== "fixed" && element("button", { onclick: split }, "By stock"),
    ),
    element("p", { className: "help" }, first.help),
    (isSplit ? byStock : [shared]).map(controlLine),
    first.overruledIn.length > 0 && element("p", { className: "warning" }, overruled),
  );
}

function grouped(items, keyOf) {
  const keys = [...new Set(items.map(keyOf))];
  return keys.map((key) => items.filter((item) => keyOf(item) === key));
}

const openParts = new Set(["rule"]);

function partControls(controls) {
  const [{ part }] = controls;
  const components = [...new Set(controls.map(({ component }) => component))].join(", ");
  const summary = element("summary", {}, PART_HEADINGS[part], components && `: ${components}`);
  const details = element("details", { open: openParts.has(part) }, summary);
  details.append(...grouped(controls, sharedKey).map(settingControls));
  details.ontoggle = () => (details.open ? openParts.add(part) : openParts.delete(part));
  return details;
}

function makeSettings() {
  const edit = (procedure) => {
    choices.procedures.add(procedure);
    splitSettings.clear();
    setLive(procedure, {});
    choices.focus = `procedure ${about.procedures.findIndex(({ name }) => name === procedure)}`;
    makeSettings();
    makeProcedureChoices();
  };
  const names = same(about.procedures.map(({ name }) => name));
  fill(byId("edited"), line("Change", select("Procedure to change", names, choices.live.procedure, edit)));
  errorPlaces.clear();
  fill(byId("setting-controls"), grouped(liveControls(), ({ part }) => part).map(partControls));
  makeTuningChoices();
  byId("reset").onclick = () => edit(choices.live.procedure);
}

/** An error stands beside the control that it names, or else beside the one that was moved last. */
function showSettingErrors(rows) {
  const failed = isChanged(choices.live) ? errorOf(choices.live) : undefined;
  const key = [failed?.place, lastMoved, ...errorPlaces.keys()].find((candidate) => errorPlaces.has(candidate));
  for (const [other, place] of errorPlaces) {
    const text = failed && other === key ? failed.error : "";
    if (text && text !== place.textContent) place.closest("details").open = true;
    if (text !== place.textContent) place.textContent = text;
  }
  const isCurrent = rows.length > 0 && !rows[0].outdated;
  byId("pin").disabled = !isCurrent || !isChanged(choices.live);
  byId("save").disabled = !isCurrent || source.isLost;
  byId("tune").disabled = !tuning.isRunning && (!isCurrent || source.isLost || !choices.objectives.length);
  byId("tune").textContent = tuning.isRunning ? "Stop tuning" : "Tune";
}

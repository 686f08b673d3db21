// The profiler on the page: a row for each statistic, and a column with a slider for each factor.

const SVG = "http://www.w3.org/2000/svg";
const MARGIN = 8; // Of a trace, in percent of its frame.

// Children that are strings become text, and never markup.
function element(tag, attributes = {}, ...children) {
  const isDrawn = ["svg", "line"].includes(tag);
  const made = isDrawn ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function line(kind, [x1, y1], [x2, y2]) {
  const ends = { x1: `${x1}%`, y1: `${y1}%`, x2: `${x2}%`, y2: `${y2}%` };
  return element("line", { class: kind, ...ends });
}

function spreadOut(value, low, high) {
  return MARGIN + (100 - 2 * MARGIN) * (high > low ? (value - low) / (high - low) : 0.5);
}

function across(factor, stop) {
  if (!factor.numbers) return spreadOut(stop, 0, factor.stops.length - 1);
  return spreadOut(factor.numbers[stop], factor.numbers[0], factor.numbers.at(-1));
}

// One statistic of one response.
class ProfilerRow {
  constructor(response, statistic, factors) {
    Object.assign(this, { response, statistic, factors, low: Infinity, high: -Infinity });
    this.target = statistic === response.statistics[0] ? response.target : null;
    this.readout = element("output", { "aria-live": "off" });
    this.frames = factors.map(() => element("svg", { "aria-hidden": true }));
    const heading = element("span", {}, `${response.title}: ${statistic.word}`);
    const cells = this.frames.map((frame) => element("td", {}, frame));
    this.row = element("tr", {}, element("th", { scope: "row" }, heading, this.readout), ...cells);
  }

  show(setting, outlook) {
    const values = outlook[this.statistic.name] ?? [NaN];
    if (!values.every(Number.isFinite)) {
      this.readout.replaceChildren("No forecast here");
      for (const frame of this.frames) frame.replaceChildren();
      return;
    }
    const texts = supported(values);
    const [value, low, high] = values.map((own, at) => element("data", { value: own }, texts[at]));
    const interval = values[1] < values[2] ? ["95%: ", low, " to ", high] : ["exact"];
    const amount = element("strong", {}, value, ` ${this.statistic.unit}`);
    this.readout.replaceChildren(amount, " ", element("span", {}, ...interval));
    this.draw(setting, values);
  }

  draw(setting, [value, low, high]) {
    const at = (factor, stop) =>
      this.response.expected(setting.with(factor, stop), this.statistic.name);
    const traces = this.factors.map((own, factor) => own.stops.map((_, stop) => at(factor, stop)));
    // The scale only grows, so that a change in the forecast is seen as a move.
    const shown = [...traces.flat(), low, high, this.target].filter(Number.isFinite);
    this.low = Math.min(this.low, ...shown);
    this.high = Math.max(this.high, ...shown);
    const down = (own) => 100 - spreadOut(own, this.low, this.high);
    this.factors.forEach((factor, place) => {
      const points = traces[place]
        .map((own, stop) => [across(factor, stop), down(own)])
        .filter((point) => Number.isFinite(point[1]));
      const x = across(factor, setting[place]);
      const target = this.target === null ? [] : [down(this.target)];
      this.frames[place].replaceChildren(
        ...target.map((y) => line("target", [0, y], [100, y])),
        line("interval", [x, down(low)], [x, down(high)]),
        ...points.slice(1).map((point, before) => line("trace", points[before], point)),
        line("forecast", [x, down(value)], [x, down(value)]),
      );
    });
  }
}

class ProfilerElement extends HTMLElement {
  async connectedCallback() {
    if (this.factors) return;
    const data = JSON.parse(this.querySelector("script").textContent);
    this.factors = data.factors;
    this.responses = await Promise.all(data.responses.map(ResponseForecast.unpack));
    this.build(data.named);
    this.moveTo(data.named[0]?.[1] ?? this.factors.map(() => 0));
    for (const part of this.closest("main, article").querySelectorAll(".scripted")) {
      part.hidden = false;
    }
  }

  build(named) {
    this.rows = this.responses.flatMap((response) =>
      response.statistics.map((statistic) => new ProfilerRow(response, statistic, this.factors)),
    );
    this.sliders = this.factors.map((factor) => this.slider(factor));
    this.levels = this.factors.map(() => element("strong"));
    this.buttons = named.map(([name, setting]) => this.button(name, setting));
    this.note = element("p", { role: "status" });
    const heads = this.factors.map((factor, at) =>
      element(
        "th",
        { scope: "col" },
        element("span", {}, factor.name),
        this.levels[at],
        this.sliders[at],
      ),
    );
    const head = element("thead", {}, element("tr", {}, element("td"), ...heads));
    const body = element("tbody", {}, ...this.rows.map((own) => own.row));
    this.append(
      element("div", { class: "named" }, "Go to:", ...this.buttons),
      element("div", { class: "wide" }, element("table", {}, head, body)),
      this.note,
    );
  }

  slider(factor) {
    const last = factor.stops.length - 1;
    const slider = element("input", { type: "range", max: last, "aria-label": factor.name });
    slider.disabled = last === 0;
    slider.addEventListener("input", () => this.moveTo(this.sliders.map((own) => +own.value)));
    return slider;
  }

  button(name, setting) {
    const button = element("button", { type: "button", value: setting.join() }, name);
    button.addEventListener("click", () => this.moveTo(setting));
    return button;
  }

  moveTo(setting) {
    this.factors.forEach((factor, at) => {
      this.sliders[at].value = setting[at];
      this.sliders[at].ariaValueText = this.levels[at].textContent = factor.stops[setting[at]];
    });
    for (const button of this.buttons) button.ariaPressed = button.value === setting.join();
    const outlooks = new Map(this.responses.map((own) => [own, own.outlook(setting)]));
    for (const row of this.rows) row.show(setting, outlooks.get(row.response));
    const [kind, text] = this.noteAt(setting);
    this.note.className = kind;
    this.note.textContent = text;
  }

  noteAt(setting) {
    if (this.responses.some((own) => own.isForbidden(setting))) {
      return ["caution", "This setting is forbidden."];
    }
    if (this.responses.every((own) => own.isEvaluated(setting))) {
      return ["", "The model has evaluated this setting, so these are its own values."];
    }
    if (this.responses.some((own) => own.isOutside(setting))) {
      return [
        "caution",
        "This setting is outside the region of the runs. Do not rely on its forecast.",
      ];
    }
    return ["", ""];
  }
}

// A notebook may hold several reports, each with this script.
if (!customElements.get("robustline-profiler")) {
  customElements.define("robustline-profiler", ProfilerElement);
}

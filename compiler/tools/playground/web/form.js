// The state of the page, which lives in its controls and editors. A link holds it, and the service gets it.

import { sourceLanguage } from "./highlighting.js";

const STAGE_NAMES = { tokens: "tokens", ast: "syntax tree", ir: "IR", cfg: "graph (Graphviz)", asm: "assembly" };
const element = (id) => document.getElementById(id);
const textOf = (value) => (typeof value === "string" ? value : "");

// Offers `values`, and chooses `wanted` if it is one of them and otherwise `fallback`.
function offer(id, values, wanted, { label = String, fallback = values[0] } = {}) {
  element(id).replaceChildren(...values.map((value) => new Option(label(value), value)));
  element(id).value = values.includes(wanted) ? wanted : fallback;
}

export class Form {
  #after = ""; // until the service has said which steps there are, the list cannot hold this

  constructor(settings, source, ownCode) {
    Object.assign(this, { settings, source, ownCode });
    element("after").addEventListener("change", () => (this.#after = element("after").value));
  }

  get state() {
    const chosen = ["lang", "target", "level", "stage", "input", "own_machine"].map((id) => [id, element(id).value]);
    const own_code = element("compare").checked ? this.ownCode.text : "";
    return { ...Object.fromEntries(chosen), after: this.#after, source: this.source.text, own_code };
  }

  // Anything in `state` that is missing or makes no sense gets its default.
  set state(state) {
    this.#showProgram(state);
    const { machines } = this.settings;
    offer("own_machine", ["", ...machines], state.own_machine, { label: (name) => name || "from the text" });
    this.ownCode.text = textOf(state.own_code);
    element("compare").checked = this.ownCode.text !== "";
    this.showOwnPane();
  }

  // All but the pane of the user's own code.
  #showProgram(state) {
    const { languages, levels, stages, examples } = this.settings;
    offer("lang", languages.map(({ name }) => name), state.lang);
    const lang = element("lang").value;
    const language = languages.find(({ name }) => name === lang);
    offer("target", language.targets, state.target);
    offer("level", levels, state.level, { label: (level) => `-O${level}`, fallback: "2" });
    offer("stage", stages, state.stage, { label: (stage) => STAGE_NAMES[stage] ?? stage, fallback: "asm" });
    const own = examples.filter((example) => example.lang === lang);
    const shown = own.find((example) => example.source === state.source);
    offer("example", ["", ...own.map((example) => example.name)], shown?.name, { label: (name) => name || "choose…" });
    this.#after = textOf(state.after);
    this.source.language = sourceLanguage(language);
    this.source.text = textOf(state.source);
    element("input").value = textOf(state.input);
  }

  showOwnPane() {
    element("own-pane").hidden = !element("compare").checked;
  }

  showSteps(steps) {
    offer("after", ["", ...steps], this.#after, { label: (step) => step || "all passes" });
    element("after-label").hidden = !["ir", "cfg"].includes(element("stage").value);
  }

  // The example of this name, or else the language's first.
  loadExample(lang, name) {
    const own = this.settings.examples.filter((example) => example.lang === lang);
    const { source, input } = own.find((example) => example.name === name) ?? own[0] ?? { source: "", input: "" };
    this.#showProgram({ ...this.state, lang, source, input });
  }

  // A text of the user's own stays; an example gives way to one in the new language.
  changeLanguage() {
    const state = this.state;
    const isExample = !state.source.trim() || this.settings.examples.some(({ source }) => source === state.source);
    this.#showProgram({ ...state, target: null });
    if (isExample) this.loadExample(state.lang);
  }
}

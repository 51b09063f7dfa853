// An editor whose lines can be lit, coloured by cost, and marked with diagnostics.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { lintKeymap, setDiagnostics } from "@codemirror/lint";
import { Compartment, EditorState, RangeSet, StateEffect, StateField, Transaction } from "@codemirror/state";
import { Decoration, EditorView, GutterMarker, gutter, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { codeLanguage, colours } from "./highlighting.js";

class CostMarker extends GutterMarker {
  constructor(cost) {
    super();
    this.cost = cost;
  }

  toDOM() {
    return document.createTextNode(this.cost.toLocaleString("en"));
  }
}

// Marks on lines. They are set by an effect, and go when the text changes, since they are then out of date.
function marks(provide) {
  const set = StateEffect.define();
  const field = StateField.define({
    create: () => RangeSet.empty,
    update(old, transaction) {
      const effect = transaction.effects.find((each) => each.is(set));
      if (effect) return RangeSet.of(effect.value, true);
      return transaction.docChanged ? RangeSet.empty : old;
    },
    provide,
  });
  return { set, field };
}

const lit = marks((field) => EditorView.decorations.from(field));
const heats = marks((field) => EditorView.decorations.from(field));
const costs = marks((field) => gutter({ class: "costs", markers: (view) => view.state.field(field) }));
const LIT = Decoration.line({ class: "lit" });
const KEYS = [...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap, ...lintKeymap];

export class Pane {
  #language = new Compartment();
  #numbers = new Compartment();
  #pointedLine = null;

  // `onEdit()` follows a change by the user, and `onLine(n)` the cursor or the pointer coming to line n.
  constructor(parent, { label, hint = "", readOnly = false, onEdit = () => {}, onLine = () => {} }) {
    const follow = EditorView.updateListener.of((update) => {
      const isOurs = update.transactions.some((each) => each.annotation(Transaction.remote));
      if (update.docChanged && !isOurs) onEdit();
      else if (update.selectionSet && !isOurs) onLine(this.cursorLine);
    });
    const point = EditorView.domEventHandlers({
      mousemove: (event, view) => {
        const line = view.state.doc.lineAt(view.lineBlockAtHeight(event.clientY - view.documentTop).from).number;
        if (line !== this.#pointedLine) onLine((this.#pointedLine = line));
      },
    });
    this.view = new EditorView({
      parent,
      extensions: [
        this.#numbers.of(lineNumbers()),
        [lit.field, heats.field, costs.field, follow, point],
        [this.#language.of(codeLanguage), colours, keymap.of(KEYS), placeholder(hint)],
        readOnly ? EditorState.readOnly.of(true) : history(),
        EditorView.contentAttributes.of({ "aria-label": label, inputmode: readOnly ? "none" : "text" }),
      ],
    });
  }

  get text() {
    return this.view.state.doc.toString();
  }

  // Undo brings the old text back, so choosing an example loses nothing.
  set text(text) {
    if (text === this.text) return;
    const changes = { from: 0, to: this.view.state.doc.length, insert: text };
    this.view.dispatch({ changes, selection: { anchor: 0 }, annotations: Transaction.remote.of(true) });
  }

  get cursorLine() {
    return this.view.state.doc.lineAt(this.view.state.selection.main.head).number;
  }

  set language(language) {
    this.view.dispatch({ effects: this.#language.reconfigure(language) });
  }

  // `label(n)` is what stands beside line n.
  set numbering(label) {
    this.view.dispatch({ effects: this.#numbers.reconfigure(lineNumbers({ formatNumber: label })) });
  }

  light(lines, scroll) {
    const starts = lines.flatMap((line) => this.#start(line));
    const effects = [lit.set.of(starts.map((start) => LIT.range(start)))];
    this.view.dispatch({ effects });
    if (scroll && starts.length) this.#reveal(starts[0]);
  }

  // Each row is a line, its cost, and its heat from 0 to 1.
  showCosts(rows) {
    const placed = rows.flatMap(([line, cost, heat]) => this.#start(line).map((start) => ({ start, cost, heat })));
    const tint = (heat) => Decoration.line({ class: "hot", attributes: { style: `--heat-share: ${Number(heat)}` } });
    const effects = [
      heats.set.of(placed.map(({ start, heat }) => tint(heat).range(start))),
      costs.set.of(placed.map(({ start, cost }) => new CostMarker(cost).range(start))),
    ];
    this.view.dispatch({ effects });
  }

  showDiagnostics(diagnostics) {
    const within = (offset) => Math.min(offset, this.view.state.doc.length);
    const placed = diagnostics.map((each) => ({ ...each, from: within(each.from), to: within(each.to) }));
    this.view.dispatch(setDiagnostics(this.view.state, placed));
  }

  goTo(offset) {
    this.view.dispatch({ selection: { anchor: Math.min(offset, this.view.state.doc.length) }, scrollIntoView: true });
    this.view.focus();
  }

  #start(line) {
    const { doc } = this.view.state;
    return line >= 1 && line <= doc.lines ? [doc.line(line).from] : [];
  }

  // Scrolls this editor alone: on a narrow screen, the page must not jump away from the pane that is being used.
  #reveal(position) {
    const { top, bottom } = this.view.lineBlockAt(position);
    const scroller = this.view.scrollDOM;
    if (top < scroller.scrollTop || bottom > scroller.scrollTop + scroller.clientHeight - 8) {
      scroller.scrollTop = top - scroller.clientHeight / 3;
    }
  }
}

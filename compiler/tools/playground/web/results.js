// What a run printed and cost, beside the same for the user's own code. All text goes in as text.

const element = (id) => document.getElementById(id);
const grouped = (number) => number.toLocaleString("en");

export function clear() {
  for (const part of document.querySelectorAll("#outputs pre, #notes, #figures")) part.replaceChildren();
  element("verdict").className = "";
  element("verdict").textContent = "Run the program to see its cost.";
  showOwnColumn(false);
  document.querySelector("footer").classList.remove("stale");
}

export function markStale() {
  document.querySelector("footer").classList.toggle("stale", element("figures").rows.length > 0);
}

export function showProgress({ side, output, cost }) {
  showOwnColumn(side === "own");
  if (output) element(`${side}-output`).append(output);
  if (cost !== null) element("verdict").textContent = `${side === "own" ? "Your code: " : ""}${grouped(cost)} so far`;
}

// The run was given up. What it printed stays.
export function showNoFigures() {
  element("verdict").textContent = "The run did not end, so there are no figures.";
}

export function addNotes({ notes }) {
  element("notes").append(...notes.map((textContent) => Object.assign(document.createElement("li"), { textContent })));
}

// Whether the user's code ran, and went another way than ours.
export function hasOwnGoneWrong({ ours, own }) {
  return Boolean(own?.machine) && !ours.is_stopped && Boolean(own.error || own.output !== ours.output);
}

export function show({ ours, own }) {
  showOwnColumn(Boolean(own));
  showOutput("ours", ours);
  if (own) showOutput("own", own);
  if (own?.notes) addNotes(own);
  const [text, tone] = verdict(ours, own);
  element("verdict").textContent = text;
  element("verdict").className = tone;
  const named = [["frugalc", ours], ["yours", own]].filter(([, run]) => run?.machine);
  element("figures").replaceChildren(...(named.length ? figures(named) : []));
}

function showOwnColumn(isShown) {
  for (const part of document.querySelectorAll("#outputs .own")) part.hidden = !isShown;
}

function showOutput(side, run) {
  element(`${side}-output`).textContent = run.output + (run.is_cut ? "\n[the rest is not shown]" : "");
  // The message wraps. The lines below it must not, or the caret would leave its place.
  const [, message, excerpt] = (run.error ?? "").match(/([^\n]*\n?)(.*)/s);
  const wrapped = Object.assign(document.createElement("span"), { textContent: message });
  element(`${side}-error`).replaceChildren(wrapped, excerpt);
}

function verdict(ours, own) {
  if (ours.error) return [ours.machine ? "The run ended early. The figures cover what ran." : "", ""];
  if (!own) return ["", ""];
  if (own.error) return [own.machine ? "Your code did not run to its end." : "Your code cannot be read.", "error"];
  if (own.output !== ours.output) return ["Your code prints something else.", "error"];
  const same = ours.is_cut ? "The same output, as far as it is shown" : "The same output";
  if (own.machine !== ours.machine) return [`${same}. The machines differ, so the costs do not compare.`, "good"];
  return [ours.cost ? `${same}, at ${(own.cost / ours.cost).toFixed(2)} times our cost.` : `${same}.`, "good"];
}

function figures(named) {
  const runs = named.map(([, run]) => run);
  const kinds = runs.map((run) => new Map(run.kinds));
  const mnemonics = new Set(kinds.flatMap((each) => [...each.keys()]));
  return [
    row("heading", "", named.map(([name, run]) => `${name} (${run.machine})`)),
    row("total", "cost", runs.map((run) => grouped(run.cost))),
    row("", "instructions", runs.map((run) => grouped(run.size))),
    row("", "executed", runs.map((run) => grouped(run.executed))),
    ...[...mnemonics].map((name) => row("kind", name, kinds.map((each) => grouped(each.get(name) ?? 0)))),
  ];
}

function row(className, name, values) {
  const cell = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const result = Object.assign(document.createElement("tr"), { className });
  result.append(cell("th", name), ...values.map((value) => cell(className === "heading" ? "th" : "td", value)));
  return result;
}

// What a run printed and cost, beside the same for the user's own code. All text goes in as text.

const element = (id) => document.getElementById(id);
const grouped = (number) => number.toLocaleString("en");

export function clearResults() {
  for (const id of ["ours-output", "ours-error", "own-output", "own-error", "figures"]) element(id).replaceChildren();
  element("verdict").className = "";
  element("verdict").textContent = "Run the program to see its cost.";
  showOwnColumn(false);
  document.querySelector("footer").classList.remove("stale");
}

export function markResultsStale() {
  document.querySelector("footer").classList.toggle("stale", element("figures").rows.length > 0);
}

export function showProgress({ output, cost }) {
  if (output) element("ours-output").append(output);
  if (cost !== null) element("verdict").textContent = `${grouped(cost)} so far`;
}

export function showResults({ ours, own }) {
  showOwnColumn(Boolean(own));
  showOutput("ours", ours);
  if (own) showOutput("own", own);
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
  element(`${side}-error`).textContent = run.error ?? "";
}

function verdict(ours, own) {
  if (ours.error) return [ours.machine ? "The run ended early. The figures cover what ran." : "", ""];
  if (!own) return ["", ""];
  if (own.error) return ["Your code did not run to its end.", "error"];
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

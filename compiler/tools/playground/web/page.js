// The playground's page: what each control does, and when the worker is asked for what.

import { Backend, Stopped } from "./backend.js";
import { Form } from "./form.js";
import { fromFragment, toFragment } from "./link.js";
import { Pane } from "./pane.js";
import * as results from "./results.js";

const TYPING_PAUSE_MS = 250;
const LONGEST_LINK = 2 ** 21; // characters; Chromium opens no longer address
const SLOW_COMPILE_MS = 6000; // after this, outdated work is not waited for: to load Python again is quicker

const element = (id) => document.getElementById(id);
const settings = JSON.parse(element("settings").textContent);
const backend = new Backend(settings);
const source = new Pane(element("source"), { label: "Source", onEdit: sourceEdited, onLine: lightFromSource });
const code = new Pane(element("code"), { label: "frugalc's code", readOnly: true, onLine: lightFromCode });
const ownCode = new Pane(element("own_code"), {
  label: "Your compiler's code",
  hint: "Paste your compiler's code for this source, and press Run.",
  onEdit: dataChanged,
});
const form = new Form(settings, source, ownCode);

// What the worker can be asked for, most urgent first.
const ACTIONS = {
  compile: { status: "Compiling…", show: showCompiled },
  run: { status: "Running…", show: showRun },
  explain: { show: results.addNotes },
};
const wanted = { compile: false, run: false, explain: false };
// The request that the worker has. It is outdated if its reply is of no more use, and stale if that is to be dimmed.
let current = null;
let isWorking = false;
let instructions = []; // for each, its line in the code pane and its line in the source
let ourProfile = null; // of the last run, for as long as it fits the code
let notice = ""; // stays in front of the status until the next change
let typingTimer;
let linkTimer;

// Asking the worker

async function work() {
  if (isWorking) return;
  isWorking = true;
  document.body.dataset.busy = "true";
  try {
    while (nextAction()) {
      if (!backend.isLoaded) {
        say("Loading Python…");
        await backend.load();
      }
      if (nextAction()) await ask(nextAction());
      else say("Stopped.");
    }
  } catch (error) {
    wanted.compile = wanted.run = wanted.explain = false;
    say(error.message, "error");
  }
  isWorking = false;
  document.body.dataset.busy = String(typingTimer !== undefined);
}

function nextAction() {
  return Object.keys(ACTIONS).find((action) => wanted[action]);
}

async function ask(action) {
  wanted[action] = false;
  const { status, show } = ACTIONS[action];
  const request = (current = { action, began: performance.now(), isOutdated: false, isStale: false });
  element("stop").setAttribute("aria-disabled", false);
  if (status) say(status);
  if (action === "run") results.clear();
  const showProgress = (progress) => request.isOutdated || results.showProgress(progress);
  try {
    const reply = await backend.request(action, form.state, showProgress);
    if (!request.isOutdated) show(reply);
  } catch (error) {
    if (request.isOutdated || action === "explain") return;
    if (action === "run") results.showNoFigures();
    if (action === "compile") showCompiled({ text: "", instructions: [], diagnostics: [], steps: [] });
    wanted.run = false;
    if (error instanceof Stopped) say("Stopped.");
    else say(error.message, "error");
  } finally {
    current = null;
    element("stop").setAttribute("aria-disabled", true);
  }
}

function run() {
  if (current?.action === "run") abandon();
  dropExplanation();
  endTypingPause();
  wanted.run = true;
  work();
}

function stop() {
  wanted.run = false;
  if (current?.action === "explain") abandon();
  else if (current) backend.stop();
}

function abandon() {
  const request = current;
  if (request.isOutdated) return;
  request.isOutdated = true;
  if (request.action === "run") {
    results.showNoFigures();
    backend.stop();
  } else {
    setTimeout(() => current === request && backend.stop(), request.began + SLOW_COMPILE_MS - performance.now());
  }
}

function dropExplanation() {
  wanted.explain = false;
  if (current?.action === "explain") abandon();
}

// Changes

function sourceEdited() {
  element("example").value = "";
  programChanged();
}

function programReplaced() {
  code.text = "";
  programChanged();
  results.clear();
  ownCode.showCosts([]);
}

function programChanged() {
  ourProfile = null;
  for (const pane of [source, code]) pane.showCosts([]);
  results.markStale();
  wanted.run = wanted.explain = false;
  if (current) abandon();
  viewChanged();
}

function stageChanged() {
  viewChanged();
  if (current?.action === "run" && !current.isOutdated) say("Running… That stage is shown when the run ends.");
}

function viewChanged() {
  notice = "";
  instructions = [];
  for (const pane of [source, code]) pane.light([], false);
  if (current?.action === "compile") abandon();
  document.body.dataset.busy = "true";
  clearTimeout(typingTimer);
  typingTimer = setTimeout(endTypingPause, TYPING_PAUSE_MS);
  updateLinkSoon();
}

function endTypingPause() {
  if (typingTimer === undefined) return;
  clearTimeout(typingTimer);
  typingTimer = undefined;
  wanted.compile = true;
  work();
}

function dataChanged() {
  results.markStale();
  dropExplanation();
  if (current?.action === "run") current.isStale = true;
  updateLinkSoon();
}

// Showing replies

function say(text, tone = "") {
  element("status").textContent = notice + text;
  element("status").className = notice ? "error" : tone;
}

function showCompiled(reply) {
  const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const errors = reply.diagnostics.filter(({ severity }) => severity === "error").length;
  const warnings = reply.diagnostics.length - errors;
  form.showSteps(reply.steps);
  source.showDiagnostics(reply.diagnostics);
  element("diagnostics").replaceChildren(...reply.diagnostics.map(diagnosticItem));
  element("code").classList.toggle("stale", reply.text === null);
  if (reply.text !== null) showCode(reply);
  const parts = [errors ? counted(errors, "error") : "Compiled"];
  if (instructions.length) parts.push(counted(instructions.length, "instruction"));
  if (warnings) parts.push(counted(warnings, "warning"));
  say(`${parts.join(", ")}.`, errors ? "error" : "");
}

function showCode(reply) {
  instructions = reply.instructions;
  code.text = reply.text.replace(/\n$/, "");
  // Jumps name instructions by their numbers, so those stand in the margin.
  const numbers = new Map(instructions.map(([line], number) => [line, String(number)]));
  const isPastEnd = (line) => line > code.view.state.doc.lines; // the editor measures the margin by such a line
  code.numbering = (line) => numbers.get(line) ?? (numbers.size && !isPastEnd(line) ? "" : String(line));
  if (ourProfile && instructions.length) code.showCosts(ourProfile.code_lines);
  if (source.view.hasFocus) lightFromSource(source.cursorLine);
}

function diagnosticItem({ severity, line, column, message, from }) {
  const button = Object.assign(document.createElement("button"), { className: severity });
  button.textContent = `${line}:${column}: ${severity}: ${message}`;
  button.addEventListener("click", () => source.goTo(from));
  const item = document.createElement("li");
  item.append(button);
  return item;
}

function showRun(reply) {
  results.show(reply);
  if (current.isStale) results.markStale();
  wanted.explain = !current.isStale && results.hasOwnGoneWrong(reply);
  ourProfile = reply.ours.machine ? reply.ours : null;
  source.showCosts(ourProfile?.source_lines ?? []);
  code.showCosts(ourProfile && instructions.length ? ourProfile.code_lines : []);
  ownCode.showCosts(current.isStale ? [] : (reply.own?.code_lines ?? []));
  if (reply.ours.is_stopped || reply.own?.is_stopped) say("Stopped. The lines show where the cost went until then.");
  else if (reply.ours.error) say("The run failed; see the output.", "error");
  else say(`Finished, at a cost of ${reply.ours.cost.toLocaleString("en")}.`);
}

function lightFromSource(line) {
  const lines = instructions.filter(([, from]) => from === line).map(([at]) => at);
  source.light(lines.length ? [line] : [], false);
  code.light(lines, true);
}

function lightFromCode(at) {
  const line = instructions.find(([each]) => each === at)?.[1];
  source.light(line ? [line] : [], true);
  code.light(line ? instructions.filter(([, from]) => from === line).map(([each]) => each) : [], false);
}

// The link

function updateLinkSoon() {
  clearTimeout(linkTimer);
  linkTimer = setTimeout(updateLink, TYPING_PAUSE_MS);
}

async function updateLink() {
  history.replaceState(null, "", await toFragment(form.state));
}

async function copyLink() {
  try {
    await updateLink();
    if (location.href.length > LONGEST_LINK) return say("This is too much text for a link.", "error");
    await navigator.clipboard.writeText(location.href);
    say("The link is copied. It holds everything on this page.");
  } catch {
    say("The link is in the address bar. It holds everything on this page.");
  }
}

async function openLink() {
  const state = location.hash ? await fromFragment(location.hash).catch(() => null) : undefined;
  form.state = state ?? {};
  if (!state) form.loadExample(settings.examples[0].lang);
  programReplaced();
  if (state === null) notice = "That link is damaged or cut short, so this is an example. ";
}

// Wiring

function on(id, event, handler) {
  element(id).addEventListener(event, handler);
}

on("lang", "change", () => {
  form.changeLanguage();
  programReplaced();
});
on("example", "change", () => {
  if (element("example").value) form.loadExample(element("lang").value, element("example").value);
  programReplaced();
});
for (const id of ["level", "target"]) on(id, "change", programChanged);
for (const id of ["stage", "after"]) on(id, "change", stageChanged);
on("input", "input", dataChanged);
on("own_machine", "change", dataChanged);
on("compare", "change", () => {
  form.showOwnPane();
  dataChanged();
});
on("run", "click", () => {
  run();
  element("outputs").scrollIntoView({ block: "nearest" }); // on a narrow screen it is far below
});
on("stop", "click", stop);
on("share", "click", copyLink);
addEventListener("hashchange", openLink);
addEventListener("keydown", (event) => {
  const action = { Enter: run, ".": stop }[event.key];
  if (action && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    action();
  }
});
form.showSteps([]);
await openLink();

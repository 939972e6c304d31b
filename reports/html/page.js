// The filters, and the panel that lists trials and tells one's story. Data enters the page as text nodes only.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const panel = document.getElementById("panel");
const filters = ["target", "fault", "outcome"].map((name) => document.getElementById(name));
// The filters belong to the matrices, which leave searches out.
const plannedTrials = data.trials.filter((trial) => !data.cells[trial.cell].searched);
const ROWS_AT_A_TIME = 200;

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const link = (text, onclick) => element("button", { className: "link", onclick }, text);
const badge = (outcome) => element("span", { className: `mark rotlab-${outcome}` }, outcome);
const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
const table = (headings, rows) =>
  element("table", { className: "plain" }, row("th", headings), ...rows.map((cells) => row("td", cells)));
const section = (title, ...content) => [element("h3", {}, title), ...content];
const valueOf = (trial, name) => trial[name] ?? data.cells[trial.cell][name];
const passes = (trial) => filters.every((filter) => !filter.value || valueOf(trial, filter.id) === filter.value);

function shellWord(word) {
  const path = word.startsWith("-") ? `./${word}` : word;
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}

function openPanel(back, ...content) {
  const close = link("Close", () => (panel.hidden = true));
  panel.replaceChildren(element("nav", {}, back ? link("Back to the list", back) : element("span"), close), ...content);
  panel.hidden = false;
  panel.scrollTop = 0;
  panel.focus();
}

// Two runs of hexadecimal bytes are shown with their differences marked, and other values as they are.
function compared(value, other) {
  const bytes = value.length === other.length && /^([0-9a-f]{2})+$/.test(value) && /[a-f]/.test(value + other);
  if (!bytes) return [value];
  return value.match(/../g).flatMap((byte, at) => [byte === other.substr(2 * at, 2) ? byte : element("mark", {}, byte), " "]);
}

function mismatchView({ path, what, expected, returned, rule }) {
  const values = expected || returned ? ["\nexpected ", ...compared(expected, returned), "\nreturned ", ...compared(returned, expected)] : [];
  return element("pre", {}, `${path}: ${what}`, rule ? ` (rule ${rule})` : "", ...values);
}

function stepCells([phase, name, result, seconds, output, mismatches]) {
  const notes = [...(output ? [element("pre", {}, output)] : []), ...mismatches.map(mismatchView)];
  return [phase, element("div", {}, name, ...notes), result, seconds];
}

function injectionView({ summary, flips, bytes, extents }) {
  const changes = flips ?? bytes ?? extents ?? [];
  const keys = ["disk", "offset", "length", "physical", "bit", "old", "new", "owner", "detail"].filter((key) => changes.some((change) => (change[key] ?? "") !== ""));
  const shown = (key, value) => (value === undefined ? "" : ["physical", "old", "new"].includes(key) ? `0x${value.toString(16)}` : `${value}`);
  const rows = changes.slice(0, ROWS_AT_A_TIME).map((change) => keys.map((key) => shown(key, change[key])));
  return [element("p", {}, summary ?? "Nothing was injected."), ...(rows.length ? [table(keys, rows)] : [])];
}

function programView({ setup, run }) {
  const part = (title, text) => (text ? section(title, element("pre", {}, text)) : []);
  return [...part("Set-up", setup), ...part("Program", run)];
}

function explanationView({ sentences, timeline }) {
  const rows = timeline.map(({ kind, who, what, note }) => [kind, who, note ? element("div", {}, what, " ", element("mark", {}, note)) : what]);
  return [...section("Why", ...sentences.map((sentence) => element("p", {}, sentence))), ...section("Time line", table(["", "who", "what"], rows))];
}

function showTrial(trial, back) {
  openPanel(
    back,
    element("h2", {}, `Trial ${trial.id} `, badge(trial.outcome)),
    element("p", { className: "quiet" }, data.cells[trial.cell].name),
    element("p", {}, trial.reason),
    ...trial.failed_attempts.map((cause) => element("p", {}, `An earlier attempt gave no verdict: ${cause}`)),
    element("code", {}, trial.flags),
    ...programView(trial.injection),
    ...(trial.explanation ? explanationView(trial.explanation) : []),
    ...section("The fault", ...injectionView(trial.injection)),
    ...section("Steps", table(["phase", "step", "result", "seconds"], trial.steps.map(stepCells))),
    ...(data.cells[trial.cell].searched ? [] : section("Run it again", element("pre", {}, `rotlab replay ${shellWord(data.database)} ${trial.id}`))),
    ...section("The kernel's messages", element("pre", {}, data.consoles[trial.console] || "None.")),
  );
}

function listTrials(title, trials, limit = ROWS_AT_A_TIME) {
  const again = () => listTrials(title, trials, limit);
  const rows = trials.slice(0, limit).map((trial) => [
    link(`${trial.id}`, () => showTrial(trial, again)),
    badge(trial.outcome),
    element("div", {}, trial.injection.summary ?? "", element("p", { className: "quiet" }, trial.reason)),
  ]);
  const more = link(`Show more of the ${trials.length}`, () => listTrials(title, trials, 5 * limit));
  openPanel(null, element("h2", {}, title), table(["trial", "outcome", "what happened"], rows), trials.length > limit ? more : "");
}

function applyFilters() {
  const matching = plannedTrials.filter(passes);
  const cells = new Set(matching.map((trial) => trial.cell));
  const filtering = filters.some((filter) => filter.value);
  for (const button of document.querySelectorAll("[data-cells]")) {
    button.classList.toggle("dimmed", filtering && !JSON.parse(button.dataset.cells).some((cell) => cells.has(cell)));
  }
  for (const part of document.querySelectorAll(".rotlab-matrix, .rotlab-matrix tbody tr")) {
    part.hidden = filtering && !part.querySelector("button:not(.dimmed)");
  }
  const button = document.getElementById("matching");
  button.textContent = `List ${matching.length} trials`;
  button.onclick = () => listTrials(`${matching.length} trials`, matching);
}

for (const filter of filters) {
  filter.append(...[...new Set(plannedTrials.map((trial) => valueOf(trial, filter.id)))].sort().map((value) => new Option(value, value)));
  filter.onchange = applyFilters;
}
applyFilters();

document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  const { cells, signature, trials } = button?.dataset ?? {};
  if (trials) listTrials(button.title, data.trials.filter((trial) => JSON.parse(trials).includes(trial.id)));
  if (signature) listTrials(signature, data.trials.filter((trial) => trial.signature === signature));
  if (!cells) return;
  const ids = JSON.parse(cells);
  listTrials(data.cells[ids[0]].name, data.trials.filter((trial) => ids.includes(trial.cell)));
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") panel.hidden = true;
});

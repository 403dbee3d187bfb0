// The server holds the study and makes all the HTML. This sends what the user does, and shows what comes back.
const { study, screen, mostBytes, tooLarge } = document.body.dataset;
const byId = (id) => document.getElementById(id);
const TYPING_PAUSE = 700; // ms
const NO_ANSWER = "optfish does not answer. If its window was closed, start it again and open the study that you saved.";

let sending = Promise.resolve(); // changes go one at a time, in order
let watching = 0; // only the latest watch may draw
let unsent = null; // the field that is being typed in, and its timer

class Refusal extends Error {}

async function ask(address, options) {
  const response = await fetch(address, options);
  const answer = await response.json();
  if (!response.ok) throw new Refusal(answer.message);
  return answer;
}

function post(address, content) {
  const headers = { "Content-Type": "application/json" };
  return ask(address, { method: "POST", headers, body: JSON.stringify(content), keepalive: true });
}

function say(text) {
  const message = Object.assign(document.createElement("p"), { className: "message", textContent: text });
  byId("message").replaceChildren(message);
}

function fail(error) {
  showStage(null);
  if (error instanceof Refusal) byId("message").innerHTML = error.message;
  else say(NO_ANSWER);
  byId("message").scrollIntoView({ block: "nearest" });
}

function showStage(stage, since) {
  byId("status").hidden = !stage;
  if (stage && byId("stage").textContent !== `${stage}…`) byId("stage").textContent = `${stage}…`;
  const seconds = Math.round((performance.now() - since) / 1000);
  if (study) byId("seconds").textContent = seconds > 1 ? `${seconds} s` : "";
}

function markStale(stale) {
  byId("result").classList.toggle("stale", stale);
  byId("stale").hidden = !stale || !byId("result").childElementCount;
}

function expectChange() {
  watching += 1;
  markStale(true);
  byId("result").setAttribute("aria-busy", "true");
}

function keepingFocus(change) {
  const { id, value, selectionStart } = document.activeElement;
  change();
  const twin = id && byId(id);
  if (!twin || twin === document.activeElement) return;
  twin.focus({ preventScroll: true });
  if (twin.type === "text") {
    twin.value = value;
    twin.setSelectionRange(selectionStart, selectionStart);
  }
}

function draw(answer, withControls) {
  keepingFocus(() => {
    if (withControls || answer.shape !== byId("controls").dataset.shape) {
      byId("controls").innerHTML = answer.controls;
      byId("controls").dataset.shape = answer.shape;
    }
    byId("result").innerHTML = answer.result;
  });
  for (const field of document.querySelectorAll("[data-field]")) {
    const fault = answer.faults[field.dataset.field] ?? "";
    field.querySelector(".fault").textContent = fault;
    field.querySelector("[type=text]")?.setAttribute("aria-invalid", Boolean(fault));
  }
  byId("name").textContent = answer.name;
  markStale(answer.state !== "done");
  byId("result").setAttribute("aria-busy", "false");
}

// Follows one piece of work to its end. Gives null if something newer took its place.
async function follow(work) {
  const turn = (watching += 1);
  const since = performance.now();
  let answer = { stage: "" };
  do {
    answer = await ask(`${study}/work/${work}?stage=${encodeURIComponent(answer.stage)}`);
    if (turn !== watching) return null;
    showStage(answer.stage, since);
  } while (answer.state === "working");
  byId("message").innerHTML = answer.message;
  if (answer.message) byId("message").scrollIntoView({ block: "nearest" });
  return answer;
}

// The slowest part of a result comes after the rest, into the place that is kept for it.
async function fillIn(place) {
  while (place?.isConnected && !byId("result").classList.contains("stale")) {
    const { html } = await ask(`${study}/later/${place.dataset.later}`);
    if (html !== null && place.isConnected && !byId("result").classList.contains("stale")) place.outerHTML = html;
  }
}

async function refresh(withControls = false) {
  const answer = await follow(screen);
  if (answer) draw(answer, withControls);
  if (answer?.state === "done") await fillIn(document.querySelector("[data-later]"));
}

function act(action, content = {}) {
  if (action !== "cancel") expectChange();
  const sent = (sending = sending.catch(() => {}).then(() => post(`${study}/${action}`, content)));
  sent.then(() => sent === sending && !unsent && action !== "cancel" && refresh(action !== "enter")).catch(fail);
}

function textOf(field) {
  const boxes = [...field.querySelectorAll("[type=checkbox]")];
  if (!boxes.length) return field.querySelector("select, [type=text]").value;
  return boxes.filter((box) => box.checked).map((box) => box.value).join(",");
}

function sendEntry() {
  if (!unsent) return;
  const { field, timer } = unsent;
  clearTimeout(timer);
  unsent = null;
  act("enter", { field: field.dataset.field, text: textOf(field) });
}

async function download(work) {
  await post(`${study}/retry`, {});
  const answer = await follow(work);
  if (answer?.state === "done") Object.assign(document.createElement("a"), { href: `${study}/download/${work}`, download: "" }).click();
}

async function upload(files, join) {
  if (!files.length) return;
  if (files.reduce((bytes, file) => bytes + file.size, 0) > mostBytes) return say(tooLarge);
  const body = new FormData();
  for (const file of files) body.append("files", file);
  if (join) body.append("join", "yes");
  showStage("Opening", performance.now());
  await sending.catch(() => {});
  location.assign((await ask(`${study ?? ""}/files`, { method: "POST", body })).go);
}

document.addEventListener("input", ({ target }) => {
  const field = target.closest("[data-field]");
  if (!field) return;
  const [slider, box] = [field.querySelector("[type=range]"), field.querySelector("[type=text]")];
  if (target === slider) box.value = slider.value;
  else if (slider) slider.value = box.value.replaceAll(",", "") || slider.dataset.resting;
  if (unsent?.field !== field) sendEntry();
  clearTimeout(unsent?.timer);
  unsent = { field, timer: setTimeout(sendEntry, TYPING_PAUSE) };
  expectChange();
});

document.addEventListener("change", ({ target }) => {
  if (target.type === "file") {
    upload([...target.files], target.id === "join").catch(fail);
    target.value = "";
  } else if (target.dataset.action) {
    if (target.value) act(target.dataset.action, JSON.parse(target.value));
  } else sendEntry();
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const choice = event.target.querySelector("select");
  act(event.target.dataset.form, choice ? JSON.parse(choice.value) : Object.fromEntries(new FormData(event.target)));
});

document.addEventListener("click", (event) => {
  const target = event.target.closest("button, a");
  const { action, send, download: work, case: name } = target?.dataset ?? {};
  if (action) act(action, JSON.parse(send ?? "{}"));
  else if (work) download(work).catch(fail);
  else if (name) post("/case", { case: name }).then(({ go }) => location.assign(go), fail);
  else if (study && target?.matches("a:not([download], [target], .skip)") && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault(); // the next screen must know of the last entry
    sendEntry();
    sending.catch(() => {}).then(() => location.assign(target.href));
  }
});

for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault(); // or the browser would leave the page for the file
    document.querySelector(".drop")?.classList.toggle("over", name === "dragover");
    if (name === "drop" && byId("files")) upload([...event.dataTransfer.files]).catch(fail);
  });
}
addEventListener("beforeunload", sendEntry);
addEventListener("pageshow", (event) => event.persisted && location.reload());

// A tab holds a lock on its study. A second tab at the same address goes on with a copy.
function claimStudy() {
  if (!navigator.locks) return Promise.resolve();
  return new Promise((claimed) => {
    const hold = () => new Promise((release) => (claimed(), addEventListener("pagehide", release)));
    navigator.locks
      .request(study, { signal: AbortSignal.timeout(1000) }, hold)
      .catch(() => post(`${study}/copy`, { screen }).then(({ go }) => location.replace(go), fail));
  });
}

if (study) {
  byId("controls").inert = true;
  await claimStudy();
  byId("controls").inert = false;
  refresh().catch(fail);
}

// The takes, and the file that is on the piano roll.

import { showOutput } from "./controls.js";
import { find, setData, setText } from "./dom.js";
import { loadPlayer, setNotes, startPlayer } from "./player.js";
import { drawRoll, startRoll } from "./roll.js";
import { showReply } from "./status.js";

const POLL_MS = 300;
const EMPTY = "Record a take or drop a file, to see its notes here.";

const adjusters = [...document.querySelectorAll("[data-adjusts]")];
let limitMb = Infinity;
let newestAsk = 0; // an answer to an earlier one is dropped

export function startFiles() {
  startPlayer();
  startRoll();
  showMessage("empty", EMPTY);
  find("#open-files").addEventListener("click", () => openFiles(find("#files").hidden));
  find("#views").addEventListener("click", () => openFiles(false));
  find("#upload").addEventListener("change", ({ target }) => {
    if (target.files.length) upload(target.files[0]);
    target.value = "";
  });
  for (const input of adjusters) {
    if (input.type === "range") showOutput(input);
    input.addEventListener("input", () => input.type === "range" && showOutput(input));
    input.addEventListener("change", followRoll);
  }
  const isForUs = ({ dataTransfer }) => document.body.matches(".is-app") && dataTransfer.types.includes("Files");
  document.addEventListener("dragover", (event) => isForUs(event) && event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (!isForUs(event)) return;
    event.preventDefault();
    upload(event.dataTransfer.files[0]);
  });
}

export async function openFiles(open) {
  const wasOpen = !find("#files").hidden;
  find("#files").hidden = !open;
  find("#open-files").ariaExpanded = open;
  if (!open) return find("#original").pause();
  if (!wasOpen) find("#files").focus();
  await listTakes().catch(({ message }) => showReply(message));
  if (find("#roll").dataset.state === "empty") followRoll(); // the page may have been reloaded
}

async function ask(address, options) {
  const response = await fetch(address, options).catch(() => {
    throw new Error("rtpitch does not answer, or the file cannot be read.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

async function listTakes() {
  const { takes, folder, limit_mb } = await ask("takes");
  limitMb = limit_mb;
  setText(find("#limit"), `WAV, FLAC, MP3, M4A and others, up to ${limitMb} MB.`);
  setText(find("#takes-folder"), takes.length ? `They are kept in ${folder}` : "Press Record to make one.");
  find("#takes").replaceChildren(...takes.map(takeRow));
}

function takeRow(name) {
  const row = find("#take").content.firstElementChild.cloneNode(true);
  const [title, audio, midi, open] = row.children;
  title.textContent = name.replace(/^take-([\d-]{10})-(\d\d)(\d\d)(\d\d)/, "$1 $2:$3:$4");
  [audio.href, midi.href] = [`takes/${name}.wav`, `takes/${name}.mid`];
  open.addEventListener("click", () => transcribe(`takes/${name}/roll`));
  return row;
}

async function upload(file) {
  await openFiles(true);
  if (file.size <= limitMb * 1e6) return transcribe(`roll?${new URLSearchParams({ name: file.name })}`, file);
  newestAsk += 1;
  showMessage("failed", `${file.name} is over the limit of ${limitMb} MB; use rtpitch transcribe.`);
}

async function transcribe(address, body) {
  newestAsk += 1;
  showMessage("working", "Opening…");
  await ask(address, { method: "POST", body }).then(followRoll, ({ message }) => showMessage("failed", message));
}

async function followRoll() {
  const [mine, query] = [++newestAsk, new URLSearchParams(adjusters.map((each) => [each.dataset.adjusts, each.value]))];
  const roll = await ask(`roll?${query}`).catch(({ message }) => ({ error: message }));
  if (mine !== newestAsk) return;
  if (roll.error) return showMessage("failed", roll.error);
  if (!roll.name) return showMessage("empty", EMPTY);
  if (!roll.notes) {
    showMessage("working", `Listening to ${roll.name}…`, roll.share);
    return setTimeout(() => mine === newestAsk && followRoll(), POLL_MS);
  }
  if (find("#roll").dataset.state !== "done") loadPlayer(`roll/audio.flac?${Date.now()}`);
  setData(find("#roll"), "state", "done");
  setText(find("#roll-name"), roll.name);
  setText(find("#roll-summary"), roll.summary);
  setText(find("#roll-warnings"), roll.warnings.join(" · "));
  find("#download-midi").href = `roll/notes.mid?${query}`;
  setNotes(roll);
  drawRoll(roll);
}

function showMessage(state, text, share = 0) {
  find("#original").pause();
  setData(find("#roll"), "state", state);
  setText(find("#roll-name"), "Piano roll");
  setText(find("#roll-summary"), "");
  setText(find("#roll-message"), text);
  find("#roll-empty progress").value = share;
}

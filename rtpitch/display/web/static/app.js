// What `rtpitch app` adds to the tuner: the guide, recording, and saved settings.

import { find, make, resize, setData, setText } from "./dom.js";
import { openFiles, startFiles } from "./files.js";

// The server decides; this only spares a phone the buttons that it would be refused.
const OWN_MACHINE = ["127.0.0.1", "localhost", "[::1]"].includes(location.hostname);

const steps = [...document.querySelectorAll(".step")];
let step = 0;
let heard = "";
let wasRecording = false;
let stoppedHere = false;

export function startApp(send) {
  document.body.classList.toggle("is-own-machine", OWN_MACHINE);
  if (OWN_MACHINE) startFiles();
  document.addEventListener("click", ({ target: { dataset } }) => {
    if (dataset.send) send(dataset.send);
    if (dataset.load) send("load", dataset.load);
    if (!dataset.step) return;
    send("guide", dataset.step !== "done");
    step = Number(dataset.step) || 0;
    markStep(dataset.step !== "done");
    find("h2", steps[step]).focus();
  });
  document.addEventListener("focusin", ({ target: { name } }) => {
    if (["device", "monitor_device", "midi_port"].includes(name)) send("look");
  });
  find("#record").addEventListener("click", () => {
    stoppedHere = wasRecording;
    send("record", !wasRecording);
  });
  find("#check").addEventListener("click", () => {
    send("check", `${JSON.parse(find("#check-profile").value) ?? ""}:${find("#check-name").value}`);
  });
  const save = () => send("save", find("#save-name").value);
  find("#save").addEventListener("click", save);
  find("#save-name").addEventListener("keydown", ({ key }) => key === "Enter" && save());
}

export function showApp({ app, lead }) {
  markStep(app.guiding);
  find("#compiling").hidden = app.compiled === null;
  find("#compiling progress").value = app.compiled ?? 0;
  heard = lead?.name ?? heard;
  setText(find("#heard"), heard ? `✓ That was ${heard}.` : "Listening… If nothing shows, go back and try another channel.");
  find("#heard").classList.toggle("good", Boolean(heard));
  showRecording(app.recorded);
  setText(find("#check-message"), app.sound_check.message);
  find("#check").disabled = app.sound_check.busy;
  if (!find("#check-profile").length) {
    find("#check-profile").append(...[...find("[name=profile]")].map(({ text, value }) => new Option(text, value)));
  }
  resize(find("#saved"), app.saved.length, () => make("button", { title: "Use these settings" })).forEach((button, index) => {
    setText(button, app.saved[index]);
    setData(button, "load", app.saved[index]);
  });
}

function markStep(guiding) {
  find("#setup").classList.toggle("guiding", guiding);
  steps.forEach((each, index) => (each.ariaCurrent = guiding && index === step ? "step" : null));
}

function showRecording(seconds) {
  const recording = seconds !== null;
  const clock = `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
  setText(find("#record"), recording ? `Stop ${clock}` : "Record");
  find("#record").classList.toggle("recording", recording);
  if (wasRecording && !recording && stoppedHere) openFiles(true);
  wasRecording = recording;
}

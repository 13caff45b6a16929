// Controls and keys. They ask the engine for a change, and show what the engine then reports.

import { find, make, resize, setText } from "./dom.js";

const SETTLE_MS = 700; // a control that was just used is not overwritten by an older state

const inputs = () => [...document.querySelectorAll("body [name]")];
const lastUsed = new Map();
const unsent = new Set(); // fields that are being typed in
let current = {};

export function startControls(send) {
  const on = (kind, act) => document.addEventListener(kind, ({ target }) => target.name && act(target));
  on("input", (input) => {
    unsent.add(input);
    showOutput(input);
  });
  on("focusout", (input) => unsent.delete(input));
  on("change", (input) => {
    unsent.delete(input);
    lastUsed.set(input.name, performance.now());
    send(input.name, valueOf(input));
  });
  document.addEventListener("change", ({ target: { dataset, checked } }) => {
    if (!dataset.auto) return;
    lastUsed.set(dataset.auto, performance.now());
    send(dataset.auto, checked ? "auto" : current[dataset.auto]);
  });
  find("#own-strings").addEventListener("change", ({ target }) => {
    if (target.value.trim()) send("strings", target.value);
  });
  find("#tones").addEventListener("click", ({ target: { value } }) => {
    if (value) send("tone", value === current.tone ? null : value);
  });
  find("#panic").addEventListener("click", () => send("panic"));
  find("#open-settings").addEventListener("click", () => openSettings(find("#settings").hidden));
  document.addEventListener("keydown", (event) => onKey(event, send));
}

export function offerChoices({ choices, controls, monitoring, strings }) {
  find("#monitor").disabled = !monitoring;
  const toneNames = new Map(choices.tone);
  resize(find("#tones"), strings.length, () => make("button")).forEach((button, index) => {
    button.value = strings[index];
    setText(button, toneNames.get(strings[index]));
  });
  const isApp = controls.some(({ keys }) => !keys);
  document.body.classList.toggle("is-app", isApp);
  for (const control of controls) {
    const input = find(`body [name=${control.name}]`) ?? addControl(control, control.name in choices, isApp);
    if (control.range) [input.min, input.max] = control.range;
    if (input.tagName !== "SELECT") continue;
    const options = choices[input.name].map(([value, text]) => new Option(text, JSON.stringify(value)));
    const isSame = (option, index) => option.isEqualNode(input.options[index]);
    // Replacing them closes a list that is open.
    if (options.length !== input.length || !options.every(isSame)) input.replaceChildren(...options);
  }
}

/** Give a parameter that has no place of its own on the page one among the settings, or in the app's steps. */
function addControl({ name, title, group, unit, step, slider, auto, basic, switch: isSwitch }, hasList, isApp) {
  const caption = make("span", { textContent: unit && !slider && !hasList ? `${title} (${unit})` : title });
  const input = make(hasList ? "select" : "input", { name });
  if (isSwitch) input.type = "checkbox";
  else if (!hasList) Object.assign(input, { type: "number", step: "any", required: true });
  if (slider) {
    Object.assign(input, { type: "range", step: Math.min(step, 1) });
    caption.append(" ", make("output"));
    caption.lastChild.dataset.unit = unit && ` ${unit}`;
  }
  const home = basic && isApp ? find(`[data-basic=${group}] .toolbar`) : fieldsetOf(group);
  const addLabel = (...parts) => home.insertBefore(make("label"), find(".last", home)).append(...parts);
  addLabel(caption, input);
  input.parentElement.htmlFor = input.id = `control-${name}`; // or it would name a slider's <output>
  if (auto) {
    const box = make("input", { type: "checkbox" });
    box.dataset.auto = name;
    addLabel(`Automatic ${title}`, box);
  }
  return input;
}

function fieldsetOf(group) {
  const title = group === "Outputs" ? "MIDI" : group; // of those, only the MIDI port has a control
  if (!find(`[data-group=${title}]`)) {
    const fieldset = find("#monitor").insertAdjacentElement("beforebegin", make("fieldset"));
    fieldset.dataset.group = title;
    fieldset.append(make("legend", { textContent: title }));
  }
  return find(`[data-group=${title}]`);
}

export function showControls({ controls, numbers }) {
  current = { ...controls, ...numbers };
  for (const button of find("#tones").children) button.ariaPressed = button.value === current.tone;
  for (const input of inputs()) {
    const justUsed = performance.now() - (lastUsed.get(input.name) ?? -Infinity) < SETTLE_MS;
    if (justUsed || unsent.has(input)) continue;
    const [value, auto] = [current[input.name], find(`[data-auto=${input.name}]`)];
    if (auto) auto.checked = input.name in numbers;
    if (input.type === "radio") input.checked = input.value === value;
    else if (input.type === "checkbox") input.checked = value;
    else if (input.value !== JSON.stringify(value)) input.value = JSON.stringify(value);
    showOutput(input);
  }
}

function valueOf(input) {
  if (input.type === "checkbox") return input.checked;
  if (input.type === "radio") return input.value;
  return input.tagName === "SELECT" ? JSON.parse(input.value) : input.valueAsNumber;
}

export function showOutput(input) {
  const output = find("output", input.parentElement);
  if (output) setText(output, input.value.replace("-", "−") + (output.dataset.unit ?? ""));
}

function openSettings(open) {
  find("#settings").hidden = !open;
  find("#open-settings").setAttribute("aria-expanded", open);
  find(open ? "#settings" : "#open-settings").focus();
}

function pressIfShown(selector) {
  if (find(selector).offsetParent) find(selector).click();
}

function onKey(event, send) {
  if (event.key === "Escape" && !find("#settings").hidden) openSettings(false);
  const typing = event.target.matches("select, input:not([type]), input[type=number]");
  if (typing || event.ctrlKey || event.metaKey || event.altKey) return;
  const moveA4 = (hz) => send("a4_hz", (current.a4_hz = Math.round(100 * (current.a4_hz + hz)) / 100));
  const action = {
    1: () => send("view", "chromatic"),
    2: () => send("view", "strings"),
    3: () => send("view", "ensemble"),
    "+": () => moveA4(1),
    "=": () => moveA4(1),
    "-": () => moveA4(-1),
    k: () => send("locked_string", (current.locked_string + 1) % find("[name=locked_string]").length),
    m: () => send("monitor_muted", !current.monitor_muted),
    p: () => send("panic"),
    r: () => pressIfShown("#record"),
    f: () => pressIfShown("#open-files"),
    s: () => openSettings(find("#settings").hidden),
  }[event.key.toLowerCase()];
  if (action) {
    event.preventDefault();
    action();
  }
}

// Controls and keys. They ask the engine for a change, and show what the engine then reports.

import { find, setText } from "./dom.js";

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
  find("#panic").addEventListener("click", () => send("panic"));
  find("#open-settings").addEventListener("click", () => openSettings(find("#settings").hidden));
  document.addEventListener("keydown", (event) => onKey(event, send));
}

export function offerChoices({ choices, controls, monitoring }) {
  find("#monitor").disabled = !monitoring;
  for (const control of controls) {
    const input = find(`body [name=${control.name}]`) ?? addControl(control);
    if (control.range) [input.min, input.max] = control.range;
    if (input.tagName !== "SELECT") continue;
    const options = choices[input.name].map(([value, text]) => new Option(text, JSON.stringify(value)));
    const isSame = (option, index) => option.isEqualNode(input.options[index]);
    // Replacing them closes a list that is open.
    if (options.length !== input.length || !options.every(isSame)) input.replaceChildren(...options);
  }
}

/** Give a parameter that has no place of its own on the page one among the settings. */
function addControl({ name, title, group, unit, range, step, slider, auto, switch: isSwitch }) {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const caption = make("span", { textContent: unit && !slider ? `${title} (${unit})` : title });
  const input = make(range || isSwitch ? "input" : "select", { name });
  if (isSwitch) input.type = "checkbox";
  if (range) Object.assign(input, { type: "number", step: "any", required: true });
  if (slider) {
    Object.assign(input, { type: "range", step: Math.min(step, 1) });
    caption.append(" ", make("output"));
    caption.lastChild.dataset.unit = unit && ` ${unit}`;
  }
  if (!find(`[data-group=${group}]`)) {
    const fieldset = find("#monitor").insertAdjacentElement("beforebegin", make("fieldset"));
    fieldset.dataset.group = group;
    fieldset.append(make("legend", { textContent: group }));
  }
  find(`[data-group=${group}]`).appendChild(make("label")).append(caption, input);
  if (auto) {
    const box = make("input", { type: "checkbox" });
    box.dataset.auto = name;
    find(`[data-group=${group}]`).appendChild(make("label")).append(`Automatic ${title}`, box);
  }
  return input;
}

export function showControls({ controls, numbers }) {
  current = { ...controls, ...numbers };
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

function showOutput(input) {
  const output = find("output", input.parentElement);
  if (output) setText(output, input.value.replace("-", "−") + (output.dataset.unit ?? ""));
}

function openSettings(open) {
  find("#settings").hidden = !open;
  find("#open-settings").setAttribute("aria-expanded", open);
  find(open ? "#settings" : "#open-settings").focus();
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
    s: () => openSettings(find("#settings").hidden),
  }[event.key.toLowerCase()];
  if (action) {
    event.preventDefault();
    action();
  }
}

// Plays the piano roll's notes in the browser, in step with the original.

import { find } from "./dom.js";

const AHEAD_SECONDS = 0.25;
const TICK_MS = 60;
const PARTIALS = [0, 1, 0.5, 0.3, 0.15, 0.08, 0.04];

const [audio, choice] = [find("#original"), find("#hear")];
let roll = { notes: [] };
let graph; // made at the first press of Play, since browsers allow no sound before one
let bus; // the notes that have been scheduled; replacing it silences them
let scheduledTo = 0;

export function startPlayer() {
  audio.addEventListener("play", () => {
    graph ??= makeGraph();
    graph.context.resume();
    balance();
  });
  for (const kind of ["playing", "seeked", "pause"]) audio.addEventListener(kind, restart);
  audio.addEventListener("volumechange", balance);
  choice.addEventListener("change", balance);
  setInterval(schedule, TICK_MS);
}

export function loadPlayer(address) {
  audio.src = address;
}

export function setNotes(shown) {
  roll = shown;
  restart();
}

function makeGraph() {
  const context = new AudioContext();
  const [original, notes] = [new GainNode(context), new GainNode(context)];
  context.createMediaElementSource(audio).connect(original).connect(context.destination);
  notes.connect(context.destination);
  return { context, original, notes, wave: new PeriodicWave(context, { imag: PARTIALS }) };
}

function balance() {
  if (!graph) return;
  const volume = audio.muted ? 0 : audio.volume;
  graph.original.gain.setTargetAtTime(Number(choice.value !== "notes"), 0, 0.02);
  graph.notes.gain.setTargetAtTime(volume * (choice.value !== "original"), 0, 0.02);
}

function restart() {
  if (!graph) return;
  bus?.gain.setTargetAtTime(0, 0, 0.02);
  bus = new GainNode(graph.context);
  bus.connect(graph.notes);
  scheduledTo = audio.currentTime - 0.03;
  schedule();
}

function schedule() {
  if (!bus || audio.paused) return;
  const [from, lead] = [scheduledTo, graph.context.currentTime - audio.currentTime];
  // A hidden page's timers tick only once a second.
  scheduledTo = Math.max(from, audio.currentTime + AHEAD_SECONDS + document.hidden);
  for (const [onset, offset, key, velocity] of roll.notes) {
    if (onset >= from && onset < scheduledTo) sound(Math.max(onset + lead, 0), offset - onset, key, velocity);
  }
}

function sound(start, seconds, key, velocity) {
  const { context, wave } = graph;
  const tone = new OscillatorNode(context, { periodicWave: wave, frequency: roll.a4_hz * 2 ** ((key - 69) / 12) });
  const [envelope, level] = [new GainNode(context, { gain: 0 }), (0.16 * velocity) / 127];
  envelope.gain.setTargetAtTime(level, start, 0.004);
  envelope.gain.setTargetAtTime(0.35 * level, start + Math.min(0.02, seconds / 2), 0.4);
  envelope.gain.setTargetAtTime(0, start + seconds, 0.03);
  tone.connect(envelope).connect(bus);
  tone.start(start);
  tone.stop(start + seconds + 0.3);
}

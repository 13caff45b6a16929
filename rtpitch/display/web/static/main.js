// Joins the connection to the parts of the page.

import { showApp, startApp } from "./app.js";
import { Connection } from "./connection.js";
import { offerChoices, showControls, startControls } from "./controls.js";
import { find, setData } from "./dom.js";
import { drawField } from "./field.js";
import { drawDial, runStrobe, showLead } from "./lead.js";
import { showPlaces, showRows } from "./rows.js";
import { showLink, showReply, showStatus } from "./status.js";
import { startTheme } from "./theme.js";
import { drawTrace, extendTrace } from "./trace.js";

const LEAST_ROWS = 4;

let setup;
let undrawn; // the newest state; a slow or hidden page skips those before it

function receive(message) {
  if (message.type === "reply") {
    showReply(message.text);
  } else if (message.type === "setup") {
    setup = message;
    document.body.style.setProperty("--zone", setup.zone);
    drawDial(setup);
    offerChoices(setup);
  } else {
    extendTrace(message);
    if (!undrawn) requestAnimationFrame(draw);
    undrawn = message;
  }
}

function draw() {
  const state = undrawn;
  undrawn = null;
  setData(document.body, "view", state.controls.view);
  const channels = state.status.meters.length;
  if (channels) setData(document.body, "mono", String(channels === 1));
  drawTrace(setup.keys);
  drawField(state);
  showLead(state.lead);
  const places = Math.max(LEAST_ROWS, state.positions.length);
  showPlaces(find("#rows"), state.rows, places, { pinned: true });
  showRows(find("#strings"), state.strings);
  showPlaces(find("#intervals"), state.intervals, LEAST_ROWS, { pinned: false });
  showStatus(state);
  showControls(state);
  if (state.app) showApp(state);
}

function onLink(link) {
  showLink(link);
  if (link !== "live") runStrobe(0);
}

startTheme();
showLink("connecting");
const connection = new Connection(receive, onLink);
const send = (control, value) => connection.send(control, value);
startControls(send);
startApp(send);

// The footer's meters and counts, and the banner for what needs the player's eye.

import { find, resize, setData, setText } from "./dom.js";

const REPLY_MS = 5000;
const LINK_MESSAGES = {
  connecting: "Connecting…",
  stale: "Stale: these readings are old. Waiting for rtpitch…",
  lost: "Not connected: these readings are old. Trying again…",
};

let notice = "";
let reply = "";
let replyTimer;

export function showStatus({ status, tuning }) {
  showMeters(status.meters);
  setText(find("#tuning"), tuning);
  for (const part of ["input", "midi", "load", "dropouts", "clipping"]) {
    setText(find(`#${part}`), status[part]);
  }
  find("#clipping").classList.toggle("alarm", status.clipping_now);
  notice = status.notice;
  showBanner();
}

export function showLink(link) {
  setData(document.body, "link", link);
  showBanner();
}

export function showReply(text) {
  reply = text;
  clearTimeout(replyTimer);
  if (text) replyTimer = setTimeout(() => showReply(""), REPLY_MS);
  showBanner();
}

function showBanner() {
  setText(find("#banner"), LINK_MESSAGES[document.body.dataset.link] ?? (reply || notice));
}

function showMeters(meters) {
  const make = () => Object.assign(document.createElement("i"), { role: "meter" });
  [...document.querySelectorAll(".meters")].flatMap((row) => resize(row, meters.length, make)).forEach((bar, index) => {
    const { name, share, peak_db } = meters[index % meters.length];
    bar.style.setProperty("--level", `${100 * share}%`);
    Object.assign(bar, { title: `${name}: ${peak_db} dB`, ariaLabel: name });
    setData(bar, "name", name);
    bar.ariaValueNow = Math.round(100 * share);
  });
}

// Keeps the page as the server would render it now.
import { all, fetchPage, morph } from "./dom.js";
import { record } from "./feed.js";

const pollInterval = 5000;
const pause = 100;
const longestRetry = 15000;

/** @type {WebSocket | undefined} */
let socket;
/** The topics that have been asked for, and not refused or closed since. @type {Set<string>} */
const topics = new Set();
let unanswered = 0;
let begun = false;
let refreshing = false;
let stale = false;

/** Fetches the page again. Calls made meanwhile lead to one more fetch. */
export async function refresh() {
  stale = true;
  if (refreshing) return;
  refreshing = true;
  while (stale) {
    stale = false;
    const page = await fetchPage(location.href).catch(() => null); // the socket tells of a server that is away
    if (page) {
      document.title = page.title;
      morph(document.body, page.body);
      settle();
      document.dispatchEvent(new Event("refreshed"));
    }
    await new Promise((resume) => setTimeout(resume, pause));
  }
  refreshing = false;
}

/** Does what follows from new markup. */
function settle() {
  const here = location.origin + location.pathname;
  for (const link of all("#tree a")) {
    const href = link.getAttribute("href");
    if (here === href || here.startsWith(href + "/")) link.setAttribute("aria-current", "true");
  }
  for (const next of all("input[name=next]")) {
    if (!next.getAttribute("value") && !here.endsWith("/session")) next.setAttribute("value", location.href);
  }
  for (const link of all('a[id^="provider-"][href$="?next="]')) {
    if (!here.endsWith("/session")) link.setAttribute("href", link.getAttribute("href") + encodeURIComponent(location.href));
  }
  if (socket?.readyState !== WebSocket.OPEN) return;
  // The page of a hidden artifact names no workspace, so the address does.
  const listing = document.getElementById("problem") ? here.match(/^.*\/artifacts\//) ?? [] : [];
  const wanted = [...(document.body.dataset.topics ?? "").split(" "), ...listing].filter(Boolean);
  for (const topic of wanted) {
    if (topics.has(topic)) continue;
    topics.add(topic);
    unanswered++;
    socket.send(JSON.stringify({ id: topic, type: "subscribe", href: topic }));
  }
}

/** @param {MessageEvent<string>} event */
function receive(event) {
  const message = JSON.parse(event.data);
  if (message.type === "result" || message.type === "error") {
    if (message.type === "error") topics.delete(message.id);
    else begun = true;
    if (!document.body.toggleAttribute("data-live", --unanswered === 0) || !begun) return;
    begun = false; // the refresh below brings what changed before the subscriptions began
  }
  if (message.type === "closed") topics.delete(message.topic);
  if (message.type === "property" || message.type === "event") record(message);
  refresh();
}

/** @param {number} delay before the next attempt, should this one fail */
function connect(delay) {
  let opened = false;
  socket = new WebSocket((document.body.dataset.socket ?? "").replace(/^http/, "ws"), "askr");
  socket.onmessage = receive;
  socket.onopen = () => {
    opened = true;
    all("#offline")[0].hidden = true;
    settle();
  };
  socket.onclose = (event) => {
    topics.clear();
    unanswered = 0;
    document.body.removeAttribute("data-live");
    const signedOut = event.code === 1008;
    if (signedOut) refresh();
    else if (opened) all("#offline")[0].hidden = false;
    const wait = opened ? 1000 : delay;
    setTimeout(() => connect(Math.min(2 * wait, longestRetry)), wait);
  };
}

function countDown() {
  for (const timer of all("[data-left]")) {
    const left = Math.max(Math.round(Number(timer.dataset.left)) - 1, 0);
    timer.dataset.left = String(left);
    if (left < 3600) timer.textContent = (left >= 60 ? Math.floor(left / 60) + "m" : "") + (left % 60) + "s";
  }
}

export function goLive() {
  settle();
  if (document.getElementById("sign-in") || !document.body.dataset.topics) return;
  connect(1000);
  setInterval(countDown, 1000);
  setInterval(() => "polls" in document.body.dataset && !document.hidden && refresh(), pollInterval);
}

// Sends a form to the API, as its data- attributes say:
//   method    the HTTP method           body     "json", "form", or the media type of its one text
//   new, etag a precondition            confirm  a question to ask first
//   then      where to go afterwards    done, shows, token  what to say afterwards
import { all, edited, element } from "./dom.js";
import { clearMarks, fieldsOf, place, readJSON } from "./fields.js";
import { refresh } from "./live.js";

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} submitter
 */
export async function send(form, submitter) {
  if (form.ariaBusy || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
  const [output] = all("output", form);
  output.replaceChildren();
  output.className = "";
  clearMarks(form);
  const request = requestOf(form, submitter);
  if (!request) return;
  form.ariaBusy = "true";
  try {
    const response = await fetch(request);
    if (response.ok) await succeed(form, response, output);
    else fail(output, place(form, await response.json()));
  } catch {
    fail(output, "The server cannot be reached. Try again in a moment.");
  } finally {
    form.ariaBusy = null;
  }
}

/**
 * @param {HTMLElement} output
 * @param {string} message
 */
function fail(output, message) {
  output.textContent = message.charAt(0).toUpperCase() + message.slice(1);
  output.className = message && "error";
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} submitter
 */
function requestOf(form, submitter) {
  const { method, body: format, etag } = form.dataset;
  const named = (/** @type {string} */ selector) => encodeURIComponent(/** @type {HTMLInputElement?} */ (form.querySelector(selector))?.value ?? "");
  const headers = new Headers({ Accept: "application/json" });
  if (named("[data-slug]")) headers.set("Slug", named("[data-slug]"));
  if (etag) headers.set("If-Match", etag);
  if ("new" in form.dataset) headers.set("If-None-Match", "*");
  let body;
  if (format === "form") {
    body = new URLSearchParams([...new FormData(form, submitter)].map(([name, value]) => [name, String(value)]));
  } else if (format) {
    headers.set("Content-Type", format === "json" ? "application/json" : format);
    body = format === "json" ? readJSON(form) : fieldsOf(form)[0].value;
  }
  return body === null ? null : new Request(form.getAttribute("action") + named("[data-segment]"), { method, headers, body });
}

/**
 * @param {HTMLFormElement} form
 * @param {Response} response
 * @param {HTMLElement} output
 */
async function succeed(form, response, output) {
  const { then, done = "Done." } = form.dataset;
  if (then) {
    location.assign(then === "created" ? response.headers.get("Location") ?? "" : then);
    return;
  }
  const text = await response.text();
  if ("token" in form.dataset || form.dataset.method === "PUT") {
    // A value that was saved follows the server again, and stays as typed until the page comes back.
    for (const field of fieldsOf(form)) {
      if (field.dataset.pointer === "" && "defaultValue" in field) field.defaultValue = field.value;
    }
    form.reset();
  }
  if ("token" in form.dataset) output.replaceChildren("Copy the token now. It is shown this once.", element("code", JSON.parse(text).token));
  else if ("shows" in form.dataset && text) output.replaceChildren(response.status === 201 ? "Started." : "Result: " + text);
  else output.replaceChildren(done);
  const warning = response.headers.get("Askr-Warning");
  if (warning) output.append(element("p", warning, "note"));
  edited.delete(form);
  refresh();
}

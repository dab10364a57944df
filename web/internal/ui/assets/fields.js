// Reads a form's fields as JSON, and shows mistakes beside them.
import { all, element } from "./dom.js";

/** @typedef {HTMLInputElement | HTMLTextAreaElement} Field */
/** @typedef {{detail: string, line?: number, hints?: string[], state?: string, admissible?: string[], validationErrors?: {field: string, description: string}[]}} Problem */

/** @param {ParentNode} form */
export const fieldsOf = (form) => /** @type {Field[]} */ (all("[data-pointer]", form));

/** JSON as it was typed, so that no long number is rounded on the way. */
class Raw {
  /** @param {string} text */
  constructor(text) {
    JSON.parse(text);
    this.text = text;
  }
}

/** @param {unknown} value @returns {string} */
function encode(value) {
  if (value instanceof Raw) return value.text;
  if (value instanceof Map) return `{${[...value].map(([name, member]) => `${JSON.stringify(name)}:${encode(member)}`)}}`;
  return JSON.stringify(value);
}

/**
 * Returns the form's JSON, or null once it has marked a field that cannot be read.
 * @param {HTMLFormElement} form
 */
export function readJSON(form) {
  /** @type {Map<string, any>} */
  const root = new Map([["", new Map()]]);
  for (const field of fieldsOf(form)) {
    const { pointer = "", kind = "string" } = field.dataset;
    const unticked = field instanceof HTMLInputElement && ["checkbox", "radio"].includes(field.type) && !field.checked;
    if (unticked || (field.value.trim() === "" && !field.ariaRequired)) continue;
    const steps = pointer.split("/").map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
    const name = steps.pop() ?? "";
    const holder = steps.reduce((map, step) => map.get(step) ?? map.set(step, new Map()).get(step), root);
    if (kind === "item" || kind === "lines") {
      holder.set(name, [...(holder.get(name) ?? []), ...field.value.split("\n").map((line) => line.trim()).filter(Boolean)]);
      continue;
    }
    try {
      holder.set(name, kind === "string" ? field.value : new Raw(field.value));
    } catch {
      mark(field, kind === "number" ? "This must be a number." : "This is not valid JSON.");
      return null;
    }
  }
  return encode(root.get(""));
}

/**
 * @param {Field} field
 * @param {string} message
 * @param {number} [line] of the field's text, from 1
 */
export function mark(field, message, line) {
  const note = element("p", message.charAt(0).toUpperCase() + message.slice(1), "error");
  note.id = "mistake-" + all("[data-mistake]").length;
  note.role = "alert";
  note.toggleAttribute("data-mistake");
  field.after(note);
  field.ariaInvalid = "true";
  field.setAttribute("aria-describedby", note.id);
  field.focus();
  if (line) note.append(element("code", `${line} │ ${selectLine(field, line)}`));
}

/**
 * @param {Field} field
 * @param {number} line
 * @returns {string} its text
 */
export function selectLine(field, line) {
  const lines = field.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  const text = lines[line - 1] ?? "";
  field.focus();
  field.setSelectionRange(start, start + text.length);
  field.scrollTop = (field.scrollHeight * (line - 1)) / lines.length - field.clientHeight / 2;
  return text;
}

/** @param {HTMLFormElement} form */
export function clearMarks(form) {
  for (const note of all("[data-mistake]", form)) note.remove();
  for (const field of all("[aria-invalid]", form)) {
    field.removeAttribute("aria-invalid");
    field.removeAttribute("aria-describedby");
  }
}

/**
 * Puts a problem beside the fields that it is about, and returns what is left to say.
 * @param {HTMLFormElement} form
 * @param {Problem} problem
 */
export function place(form, problem) {
  const fields = fieldsOf(form).filter((field) => field.offsetParent);
  const whole = fields.find((field) => field.dataset.pointer === "");
  if (whole instanceof HTMLTextAreaElement && problem.line) {
    mark(whole, problem.detail, problem.line);
    return "";
  }
  let placed = false;
  for (const { field: pointer, description } of problem.validationErrors ?? []) {
    const field = fields.find((f) => (pointer + "/").startsWith(f.dataset.pointer + "/"));
    if (!field) return problem.detail;
    mark(field, description, field instanceof HTMLTextAreaElement ? problem.line : 0);
    placed = true;
  }
  if (placed) return "";
  const hints = problem.hints ? `. You would have to ${problem.hints.join(", or ")}.` : "";
  const admissible = problem.state ? `\nAdmissible now:\n${problem.admissible?.join("\n") || "nothing"}` : "";
  return problem.detail + hints + admissible;
}

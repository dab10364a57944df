// The events and charts of an artifact's page, which hold what has happened since it was opened.
import { all, element } from "./dom.js";

const feedLength = 30;
const chartLength = 60;

/** The values that each property has had. @type {Map<string, unknown[]>} */
const history = new Map();

/** @param {{type: string, name: string, value: unknown, time: string}} message */
export function record({ type, name, value, time }) {
  if (type === "property") {
    const values = history.get(name) ?? [];
    if (JSON.stringify(values.at(-1)) === JSON.stringify(value)) return;
    history.set(name, [...values, value].slice(-chartLength));
    draw(name);
    if (values.length === 0) return; // a focus begins with the present values
  }
  const feed = document.getElementById("feed");
  const line = document.createElement("li");
  line.append(element("span", new Date(time).toLocaleTimeString(), "muted"), element("strong", name), element("span", JSON.stringify(value ?? undefined) ?? ""));
  feed?.prepend(line);
  feed?.children[feedLength]?.remove();
}

/** @param {string} name */
function draw(name) {
  const numbers = (history.get(name) ?? []).map(Number);
  if (numbers.length === 1) numbers.push(numbers[0]);
  const low = Math.min(...numbers);
  const range = Math.max(...numbers) - low || 1;
  const points = numbers.map((n, i) => `${(240 * i) / (numbers.length - 1)},${44 - (40 * (n - low)) / range}`);
  all("[data-chart]").find((chart) => chart.dataset.chart === name)?.firstElementChild?.setAttribute("points", points.join(" "));
}

import { edited } from "./dom.js";
import { selectLine } from "./fields.js";
import { send } from "./forms.js";
import { goLive } from "./live.js";
import { startWizard } from "./wizard.js";

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || !(form instanceof HTMLFormElement) || !form.dataset.method) return;
  event.preventDefault();
  send(form, event.submitter);
});

document.addEventListener("input", ({ target }) => {
  const form = target instanceof Element && target.closest("form");
  if (form) edited.add(form);
  // What was said of one choice is not true of the next.
  if (form && target.matches("[type=radio]")) form.querySelector("output")?.replaceChildren();
});

function findWizard() {
  const wizard = document.getElementById("wizard");
  if (wizard instanceof HTMLFormElement && !wizard.onsubmit) startWizard(wizard);
}
findWizard();
document.addEventListener("refreshed", findWizard);

const faulty = document.querySelector("textarea[data-line]");
if (faulty instanceof HTMLTextAreaElement && Number(faulty.dataset.line)) selectLine(faulty, Number(faulty.dataset.line));

goLive();

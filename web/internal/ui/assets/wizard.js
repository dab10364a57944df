// Leads through the steps of a policy, and asks the server what it would change.
import { all, element, fetchPage } from "./dom.js";
import { clearMarks, fieldsOf, mark, readJSON } from "./fields.js";
import { send } from "./forms.js";

/** @param {HTMLFormElement} form */
export function startWizard(form) {
  const steps = all("fieldset", form);
  const [back, next, skip] = all("#back, #next, #skip", form);
  const [forecast] = all("#forecast", form);
  const name = /** @type {HTMLInputElement} */ (form.querySelector("#policy-name"));
  const review = steps.length - 1;
  let current = 0;

  /** @param {number} step */
  function show(step) {
    current = step;
    steps.forEach((fieldset, i) => (fieldset.hidden = i !== step));
    all(".steps li", form).forEach((label, i) => (label.ariaCurrent = i === step ? "step" : null));
    back.hidden = step === 0;
    skip.hidden = step === review;
    next.textContent = step === review ? "Save the policy" : "Next";
    steps[step].focus();
    if (step === review) foresee();
  }

  async function foresee() {
    forecast.replaceChildren(element("p", "Working out what would change…", "muted"));
    // The policy is saved only under a name that is free, so it replaces none.
    const query = new URLSearchParams({ new: "", name: "draft-" + Date.now(), draft: readJSON(form) ?? "" });
    const page = await fetchPage("?" + query).catch(() => null);
    const answer = page?.getElementById("forecast")?.childNodes ?? [element("p", "The server could not work this out.", "error")];
    forecast.replaceChildren(...answer);
  }

  back.onclick = () => show(current - 1);
  skip.onclick = () => {
    for (const field of fieldsOf(steps[current])) {
      if (field instanceof HTMLInputElement && field.type === "checkbox") field.checked = false;
      else if (field.dataset.pointer !== "/effect") field.value = "";
    }
    show(current + 1);
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    clearMarks(form);
    if (current < review) show(current + 1);
    else if (name.value.trim() === "") mark(name, "Give the policy a name.");
    else send(form, null);
  };
}

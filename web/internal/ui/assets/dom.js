/**
 * @param {string} tag
 * @param {string} text
 * @param {string} [className]
 */
export function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/**
 * @param {string} selector
 * @param {ParentNode} [within]
 */
export function all(selector, within = document) {
  return /** @type {HTMLElement[]} */ ([...within.querySelectorAll(selector)]);
}

/**
 * Fetches a page as the server renders it now.
 * @param {string} url
 */
export async function fetchPage(url) {
  const response = await fetch(url, { headers: { Accept: "text/html" } });
  if (response.status >= 500) throw new Error(response.statusText);
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

/** Forms with typed input. Each keeps the version that it was begun on. @type {WeakSet<Element>} */
export const edited = new WeakSet();

/** Attributes that the visitor or a script sets. */
const local = ["open", "aria-invalid", "aria-describedby", "aria-busy", "data-live"];

/**
 * Makes a node like a fresh one, and leaves in place what stays, with its focus and typed input.
 * @param {Node} old
 * @param {Node} fresh
 */
export function morph(old, fresh) {
  if (!(old instanceof Element && fresh instanceof Element)) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.hasAttribute("data-keep")) return;
  const kept = edited.has(old) ? [...local, "data-etag", "data-new"] : local;
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (kept.includes(name) || value === old.getAttribute(name)) continue;
    if (value === null) old.removeAttribute(name);
    else old.setAttribute(name, value);
  }

  // Children are paired by id, and otherwise by name in their order.
  const key = (/** @type {Node} */ node) => node.nodeName + (node instanceof Element ? node.id : "");
  const spare = [...old.childNodes].filter((node) => !(node instanceof Element && node.hasAttribute("data-mistake")));
  const wanted = [...fresh.childNodes].map((child) => {
    const at = spare.findIndex((node) => key(node) === key(child));
    if (at < 0) return child;
    const [match] = spare.splice(at, 1);
    morph(match, child);
    return match;
  });
  for (const node of spare) node.remove();
  // Moving the focused element would blur it, so the others move around it.
  const anchor = wanted.findIndex((node) => node.contains(document.activeElement));
  if (anchor >= 0) {
    wanted.slice(0, anchor).reduceRight((next, node) => (next.previousSibling !== node && next.before(node), node), wanted[anchor]);
  } else if (wanted.length > 0 && old.firstChild !== wanted[0]) {
    old.prepend(wanted[0]);
  }
  for (let i = Math.max(anchor, 0) + 1; i < wanted.length; i++) {
    const follows = wanted[i].parentNode === old && wanted[i - 1].compareDocumentPosition(wanted[i]) & Node.DOCUMENT_POSITION_FOLLOWING;
    if (!follows) wanted[i - 1].after(wanted[i]);
  }
}

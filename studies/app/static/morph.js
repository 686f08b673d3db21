// Changes the page into a newer one in place, so that the focus, the scrolling, open lists and
// text that is being typed all stay.

const CONTROLS = "input:not([type=file]), select, textarea";

function savedValue(control) {
  if (control.type === "checkbox") return control.defaultChecked;
  if (!control.options) return control.defaultValue;
  return (control.querySelector("[selected]") ?? control.options[0])?.value;
}

function showSavedValue(control) {
  const property = control.type === "checkbox" ? "checked" : "value";
  // Setting even the same text would break off a Korean syllable.
  if (control[property] !== savedValue(control)) control[property] = savedValue(control);
}

function isSame(node, newer) {
  if (node.nodeName !== newer.nodeName) return false;
  if (!(node instanceof Element)) return true;
  return ["id", "name", "data-whole"].every(
    (key) => node.getAttribute(key) === newer.getAttribute(key),
  );
}

function copyAttributes(node, newer) {
  for (const name of node.getAttributeNames()) {
    if (!newer.hasAttribute(name) && name !== "open") node.removeAttribute(name);
  }
  for (const { name, value } of newer.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
}

// The controls of `form` have just been sent. Others may hold text that has not, which stays.
export function morphChildren(node, newer, form) {
  const children = [...node.childNodes];
  const newChildren = [...newer.childNodes];
  newChildren.forEach((child, at) => {
    if (at < children.length) morph(children[at], child, form);
    else node.append(child);
  });
  for (const child of children.slice(newChildren.length)) child.remove();
}

function morph(node, newer, form) {
  if (!isSame(node, newer)) {
    node.replaceWith(newer);
  } else if (!(node instanceof Element)) {
    if (node.data !== newer.data) node.data = newer.data;
  } else if (!node.hasAttribute("data-whole")) {
    const isControl = node.matches(CONTROLS);
    const hasChanged = isControl && savedValue(node) !== savedValue(newer);
    copyAttributes(node, newer);
    morphChildren(node, newer, form);
    if (isControl && (hasChanged || node.form === form)) showSavedValue(node);
  }
}

// Changes the page into a newer one in place, so that the focus, the scrolling, open lists and
// text that is being typed all stay.

const CONTROLS = "input:not([type=file]), select, textarea";

function savedValue(control) {
  if (control.type === "checkbox") return control.defaultChecked;
  if (!control.options) return control.defaultValue;
  return (control.querySelector("[selected]") ?? control.options[0])?.value;
}

function valueProperty(control) {
  return control.type === "checkbox" ? "checked" : "value";
}

function showValue(control, value) {
  // Setting even the same text would break off a Korean syllable.
  if (control[valueProperty(control)] !== value) control[valueProperty(control)] = value;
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

// `unsent` has the controls that were changed after the request left. They keep their values.
export function morphChildren(node, newer, unsent) {
  const children = [...node.childNodes];
  const newChildren = [...newer.childNodes];
  newChildren.forEach((child, at) => {
    if (at < children.length) morph(children[at], child, unsent);
    else node.append(child);
  });
  for (const child of children.slice(newChildren.length)) child.remove();
}

function morph(node, newer, unsent) {
  if (!isSame(node, newer)) {
    node.replaceWith(newer);
  } else if (!(node instanceof Element)) {
    if (node.data !== newer.data) node.data = newer.data;
  } else if (!node.hasAttribute("data-whole")) {
    const isControl = node.matches(CONTROLS);
    const value = isControl && (unsent.has(node) ? node[valueProperty(node)] : savedValue(newer));
    copyAttributes(node, newer);
    morphChildren(node, newer, unsent);
    if (isControl) showValue(node, value);
  }
}

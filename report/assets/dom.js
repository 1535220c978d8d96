// Builds the page's elements. Names and other users' text only ever become text nodes.

export const byId = (id) => document.getElementById(id);

export function add(parent, tag, attributes = {}, text = null) {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) {
    node.setAttribute(name, typeof value === "number" ? value.toFixed(1) : value);
  }
  if (text !== null) node.textContent = text;
  return parent.appendChild(node);
}

export function addRow(table, tag, cells) {
  const row = add(table, "tr");
  for (const cell of cells) add(row, tag, {}, cell);
}

export const outline = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;

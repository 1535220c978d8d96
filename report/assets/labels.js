// Finds room for labels, so that none touches another or a marker. report/graph/labels.py does the same for the SVG file.

const ruler = document.createElement("canvas").getContext("2d");
const widths = new Map();

export function textWidth(text, font = "bold 11px") {
  const key = `${font} ${text}`;
  if (!widths.has(key)) {
    ruler.font = `${font} Arial, "Liberation Sans", Helvetica, sans-serif`;
    widths.set(key, ruler.measureText(text).width);
  }
  return widths.get(key);
}

export function shortened(text, room, font) {
  if (textWidth(text, font) <= room) return text;
  const letters = [...text].slice(0, room / 2);
  while (letters.length > 1 && textWidth(`${letters.join("")}…`, font) > room) letters.pop();
  return `${letters.join("").trimEnd()}…`;
}

// The plot as a grid of small cells. A label may not take a cell that is taken, and prefers those without ink.
export class Room {
  static CELL = 3;

  constructor(box) {
    this.box = box;
    this.columns = Math.ceil(box.right / Room.CELL) + 1;
    this.taken = new Uint8Array(this.columns * (Math.ceil(box.bottom / Room.CELL) + 1));
    this.inked = new Uint8Array(this.taken.length);
  }

  cell(x, y) {
    const { left, right, top, bottom } = this.box;
    if (x < left || x > right || y < top || y > bottom) return -1;
    return Math.floor(y / Room.CELL) * this.columns + Math.floor(x / Room.CELL);
  }

  // The points of a line that lie in the plot, two pixels apart.
  trail(points) {
    const trail = [];
    for (let i = 1; i < points.length; i++) {
      const [[x0, y0], [x1, y1]] = [points[i - 1], points[i]];
      if (Math.max(x0, x1) < this.box.left || Math.min(x0, x1) > this.box.right) continue;
      const steps = Math.min(4000, Math.round(Math.hypot(x1 - x0, y1 - y0) / 2));
      for (let step = 0; step < steps; step++) {
        const [x, y] = [x0 + ((x1 - x0) * step) / steps, y0 + ((y1 - y0) * step) / steps];
        const cell = this.cell(x, y);
        if (cell < 0) continue;
        this.inked[cell] = 1;
        trail.push([x, y]);
      }
    }
    return trail;
  }

  reserve(x, y, radius) {
    for (let dx = -radius; dx <= radius; dx++) {
      for (let dy = -radius; dy <= radius; dy++) this.taken[this.cell(x + dx, y + dy)] = 1;
    }
  }

  // The cells under a label, or null if one is taken or outside the plot.
  cells({ x, y, angle }, width, halfHeight) {
    const [cos, sin, cells] = [Math.cos(angle), Math.sin(angle), []];
    for (let along = -width / 2 - 2; along <= width / 2 + 3; along += 2) {
      for (let across = -halfHeight; across <= halfHeight; across += 2) {
        const cell = this.cell(x + along * cos - across * sin, y + along * sin + across * cos);
        if (cell < 0 || this.taken[cell]) return null;
        cells.push(cell);
      }
    }
    return cells;
  }

  // Take the free spot with the least ink, if at most the share `mostInk` of it has some.
  place(spots, width, mostInk = 1, halfHeight = 7) {
    let best = null;
    for (const spot of spots) {
      const cells = this.cells(spot, width, halfHeight);
      const ink = cells ? cells.reduce((sum, cell) => sum + this.inked[cell], 0) / cells.length : Infinity;
      if (ink <= mostInk && (!best || ink < best.ink - 0.02)) best = { ...spot, cells, ink };
      if (best?.ink < 0.02) break;
    }
    for (const cell of best?.cells ?? []) this.taken[cell] = 1;
    return best;
  }
}

// Spots beside the straight parts of a trail: above it, or failing that below.
export function spotsAlong(trail, width) {
  const reach = Math.ceil(width / 4);
  const stride = Math.max(4, Math.floor(trail.length / 24));
  const spots = [[], []];
  for (let i = reach + 3; i + reach < trail.length; i += stride) {
    const [[x0, y0], [x, y], [x1, y1]] = [trail[i - reach], trail[i], trail[i + reach]];
    const length = Math.hypot(x1 - x0, y1 - y0);
    if (length < 0.9 * width || length > 6 * reach || Math.hypot(x - (x0 + x1) / 2, y - (y0 + y1) / 2) > 2) continue;
    const angle = Math.atan2(y1 - y0, x1 - x0);
    [9, -10].forEach((gap, side) => spots[side].push({ x: x + gap * Math.sin(angle), y: y - gap * Math.cos(angle), angle }));
  }
  return spots.flat();
}

export function spotsAround([x, y], width) {
  const dx = width / 2 + 8;
  return [[dx, -10], [-dx, 10], [-dx, -10], [dx, 10]].map(([right, down]) => ({ x: x + right, y: y + down, angle: 0 }));
}

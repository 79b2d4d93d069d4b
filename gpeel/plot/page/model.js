// The page's data, the questions asked of it, and small helpers. Users' text enters the page only as text nodes.

const byId = (id) => document.getElementById(id);
const numberFormat = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 16 });
const number = (value) => numberFormat.format(value);
const counted = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const theme = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

async function unpack(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"))).json();
}

// A list of values per node.
class Lists {
  constructor({ counts, values }) {
    this.values = Int32Array.from(values);
    this.starts = new Int32Array(counts.length + 1);
    counts.forEach((count, at) => (this.starts[at + 1] = this.starts[at] + count));
  }

  of(node) {
    return this.values.subarray(this.starts[node], this.starts[node + 1]);
  }

  some(node, test) {
    for (let at = this.starts[node]; at < this.starts[node + 1]; at++) if (test(this.values[at], at)) return true;
    return false;
  }
}

// Subgraphs are rows in preorder, so those inside a row are the range up to its `end`.
// Nodes are in order of side, then of falling degree.
class Model {
  constructor(data) {
    Object.assign(this, data);
    this.rows = data.subgraphs.id.map((_, row) => row);
    this.everyone = data.nodes.label.map((_, node) => node);
    this.names = data.nodes.name ?? data.nodes.label;
    this.homes = new Lists(data.nodes.homes);
    this.bipartite = "left" in data.subgraphs;
    this.ranks = new Map(data.best.map((row, at) => [row, at + 1]));
    this.palette = palette(data.style.colours);
    this.leaders = this.findLeaders(4);
    if (data.matrix) [this.minOut, this.minIn] = [new Lists(data.nodes.minOut), new Lists(data.nodes.minIn)];
  }

  side(node) {
    return Number(node >= this.nodes.firstRight);
  }

  size(row) {
    const { left, right, nodes } = this.subgraphs;
    return this.bipartite ? `${number(left[row])} \u00d7 ${number(right[row])}` : counted(nodes[row], "node");
  }

  density(row) {
    return this.subgraphs.density[row].toPrecision(3);
  }

  shade(fraction) {
    return this.palette[Math.round(clamp(fraction, 0, 1) * (this.palette.length - 1))];
  }

  members(row) {
    const inside = (home) => home >= row && home < this.subgraphs.end[row];
    return row === 0 ? this.everyone : this.everyone.filter((node) => this.homes.some(node, inside));
  }

  dcoreMembers(minOut, minIn) {
    const beyond = (out, at) => out >= minOut && this.minIn.values[at] >= minIn;
    return this.everyone.filter((node) => this.minOut.some(node, beyond));
  }

  corners(node) {
    return Array.from(this.minOut.of(node), (out, at) => [out, this.minIn.of(node)[at]]);
  }

  holders(node) {
    const rows = new Set([0]);
    for (let row of this.homes.of(node)) for (; !rows.has(row); row = this.subgraphs.parent[row]) rows.add(row);
    return rows;
  }

  // Each subgraph's few members with most neighbours. A node stops climbing at the first list that is full.
  findLeaders(most) {
    const leaders = this.rows.map(() => []);
    for (const node of this.everyone) {
      if (this.side(node) !== this.nodes.rankedSide) continue;
      for (let row of [0, ...this.homes.of(node)]) {
        for (; row >= 0 && leaders[row].length < most && !leaders[row].includes(node); row = this.subgraphs.parent[row]) {
          leaders[row].push(node);
        }
      }
    }
    return leaders;
  }

  // Exact matches, then those that start with the query, then those that contain it.
  search(query) {
    this.folded ??= [this.nodes.label, this.nodes.name].filter(Boolean).map((all) => all.map((x) => x.toLowerCase()));
    const wanted = query.toLowerCase();
    const grades = [[], [], [], []];
    for (const node of this.everyone) {
      let grade = 4;
      for (const texts of this.folded) {
        const at = texts[node].indexOf(wanted);
        if (at >= 0) grade = Math.min(grade, at > 0 ? 3 : texts[node] === wanted ? 1 : 2);
      }
      if (grade < 4) grades[this.nodes.label[node] === query ? 0 : grade].push(node);
    }
    return [].concat(...grades);
  }
}

function palette(colours) {
  const stops = colours.map((colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
  return Array.from({ length: 256 }, (_, step) => {
    const place = (step / 255) * (stops.length - 1);
    const low = Math.min(Math.floor(place), stops.length - 2);
    return `rgb(${stops[low].map((value, at) => Math.round(value + (stops[low + 1][at] - value) * (place - low)))})`;
  });
}

// A canvas that stays sharp at any size and has a tooltip. Subclasses give draw() and describe(x, y).
class Picture {
  constructor(canvas, model) {
    Object.assign(this, { canvas, model, pen: canvas.getContext("2d") });
    const tip = byId("tip") ?? document.body.appendChild(element("div", { id: "tip", hidden: true }));
    canvas.addEventListener("pointermove", (event) => {
      tip.textContent = event.buttons ? "" : this.describe(event.offsetX, event.offsetY);
      tip.hidden = !tip.textContent;
      tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
      tip.style.top = `${event.clientY + 14}px`;
    });
    canvas.addEventListener("pointerleave", () => (tip.hidden = true));
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  clear() {
    const { canvas, pen } = this;
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
  }

  write(text, x, y, fillStyle, textAlign = "center") {
    Object.assign(this.pen, { fillStyle, textAlign }).fillText(text, x, y);
  }

  // Stroke the current path over a white halo, so that it shows on any colour.
  trace(colour) {
    Object.assign(this.pen, { strokeStyle: "white", lineWidth: 4 }).stroke();
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: 2 }).stroke();
  }

  frame(box, colour) {
    this.pen.beginPath();
    this.pen.rect(...box);
    this.trace(colour);
  }
}

// The zoomable hierarchy. A view is a range of positions and a range of levels; `views` is the way back.

const GUTTER = 48;
const MARGIN = 10;

class Icicle extends Picture {
  constructor(canvas, model, select) {
    super(canvas, model);
    Object.assign(this, { selected: -1, marked: [], drag: null });
    this.views = [this.viewOf(0, model.wholeWidth, 1)];
    const at = (event) => this.rowAt(event.offsetX, event.offsetY);
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      this.start = [event.offsetX, event.offsetY];
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!this.start) return;
      const [x, y] = this.start;
      this.drag = Math.hypot(event.offsetX - x, event.offsetY - y) > 6 ? [x, y, event.offsetX - x, event.offsetY - y] : null;
      this.draw();
    });
    canvas.addEventListener("pointerup", (event) => {
      const { start, drag } = this;
      this.start = this.drag = null;
      if (drag) this.zoomToBox(...drag);
      else if (start && at(event) >= 0) select(at(event));
    });
    canvas.addEventListener("pointercancel", () => {
      this.start = this.drag = null;
      this.draw();
    });
    canvas.addEventListener("dblclick", (event) => at(event) >= 0 && this.zoomTo(at(event)));
    byId("zoom-in").onclick = () => this.zoomTo(this.selected);
    byId("zoom-back").onclick = () => this.keepViews(this.views.length - 1);
    byId("zoom-all").onclick = () => this.keepViews(1);
  }

  get view() {
    return this.views.at(-1);
  }

  // The view ends at the deepest level that has anything in it.
  viewOf(from, to, top, bottom = Infinity) {
    const { x, width, level } = this.model.subgraphs;
    let deepest = top;
    for (const row of this.model.rows) if (x[row] < to && x[row] + width[row] > from) deepest = Math.max(deepest, level[row]);
    return { from, to, top, levels: Math.min(deepest, bottom) - top + 1 };
  }

  keepViews(count) {
    this.views.length = count;
    this.draw();
  }

  push(view) {
    if (JSON.stringify(view) !== JSON.stringify(this.view)) this.views.push(view);
    this.draw();
  }

  zoomTo(row) {
    const { x, width, level, end } = this.model.subgraphs;
    const [from, to] = [x[row] - width[row] / 8, x[row] + (9 * width[row]) / 8];
    const bottom = level.slice(row, end[row]).reduce((a, b) => Math.max(a, b));
    this.push(this.viewOf(Math.max(from, 0), Math.min(to, this.model.wholeWidth), Math.max(level[row] - 1, 1), bottom));
  }

  // A flat drag keeps every level, and an upright one every position.
  zoomToBox(x, y, width, height) {
    const { from, to, top, levels } = this.view;
    const both = (a, b, convert) => [Math.min(a, b), Math.max(a, b)].map(convert);
    const [left, right] = Math.abs(width) > 6 ? both(x, x + width, (px) => this.positionAt(px)) : [from, to];
    const range = Math.abs(height) > 12 ? both(y, y + height, (py) => this.levelAt(py)) : [top, top + levels - 1];
    if (right - left >= 1) this.push(this.viewOf(left, right, ...range));
    else this.draw();
  }

  // Go back as far as it takes to have a row in view.
  reveal(row) {
    while (this.views.length > 1 && !this.inView(row)) this.views.pop();
    this.draw();
  }

  inView(row) {
    const { x, width, level } = this.model.subgraphs;
    const { from, to, top, levels } = this.view;
    return x[row] < to && x[row] + width[row] > from && level[row] >= top && level[row] < top + levels;
  }

  // In a deep view, the first and last levels get more room than the long middle.
  get uneven() {
    return this.view.levels > this.model.style.evenLevels;
  }

  yOf(level) {
    const share = (level - this.view.top) / this.view.levels;
    return MARGIN + this.height * (this.uneven ? Math.acos(1 - 2 * share) / Math.PI : share);
  }

  levelAt(y) {
    const place = clamp((y - MARGIN) / this.height, 0, 1);
    const share = this.uneven ? (1 - Math.cos(Math.PI * place)) / 2 : place;
    return this.view.top + Math.min(Math.floor(share * this.view.levels), this.view.levels - 1);
  }

  xOf(position) {
    const { from, to } = this.view;
    return GUTTER + this.width * clamp((position - from) / (to - from), 0, 1);
  }

  positionAt(x) {
    return this.view.from + (this.view.to - this.view.from) * clamp((x - GUTTER) / this.width, 0, 1);
  }

  box(row) {
    const { x, width, level } = this.model.subgraphs;
    const [left, top] = [this.xOf(x[row]), this.yOf(level[row])];
    return [left, top, this.xOf(x[row] + width[row]) - left, this.yOf(level[row] + 1) - top];
  }

  // The row under the pointer, or the nearest within a few pixels, or -1. A badge stands for its group.
  rowAt(px, py) {
    const badge = this.badges.find(({ x, y }) => Math.hypot(x - px, y - py) < 9);
    if (badge) return badge.row;
    const { x, width, level } = this.model.subgraphs;
    const wanted = this.levelAt(py);
    let [found, least] = [-1, 3];
    for (const row of this.model.rows) {
      if (level[row] !== wanted || !this.inView(row)) continue;
      const gap = Math.max(this.xOf(x[row]) - px, px - this.xOf(x[row] + width[row]));
      if (gap < least) [found, least] = [row, gap];
    }
    return found;
  }

  describe(x, y) {
    const { model } = this;
    const row = this.rowAt(x, y);
    if (row < 0) return "";
    const { id, k } = model.subgraphs;
    const names = model.leaders[row].map((node) => model.names[node].slice(0, 40));
    return [`Subgraph ${id[row]}: ${model.size(row)}, density ${model.density(row)}, k ${number(k[row])}`, ...names].join("\n");
  }

  draw() {
    const { top, levels } = this.view;
    this.clear();
    [this.width, this.height] = [this.canvas.clientWidth - GUTTER - MARGIN, this.canvas.clientHeight - 2 * MARGIN];
    this.drawBoxes();
    this.drawLevels();
    for (const row of this.marked) if (this.inView(row)) this.frame(this.box(row), theme("mark"));
    if (this.selected >= 0 && this.inView(this.selected)) this.frame(this.box(this.selected), theme("accent"));
    this.drawBadges();
    if (this.drag) this.frame(this.drag, theme("ink"));
    byId("view").textContent = `Levels ${number(top)} to ${number(top + levels - 1)}.`;
    byId("zoom-back").disabled = byId("zoom-all").disabled = this.views.length === 1;
    byId("zoom-in").disabled = this.selected < 0;
  }

  // Within a level, rows come from left to right, so a box in a pixel that is painted already can be skipped.
  drawBoxes() {
    const { model, pen } = this;
    const painted = new Float64Array(this.view.levels);
    const ink = theme("ink");
    for (const row of model.rows) {
      if (!this.inView(row)) continue;
      const [x, y, width, height] = this.box(row);
      const [line, right] = [model.subgraphs.level[row] - this.view.top, Math.max(Math.round(x + width), Math.round(x) + 1)];
      if (right <= painted[line]) continue;
      painted[line] = right;
      const darkness = model.subgraphs.density[row] ** model.style.power;
      const tall = Math.max(Math.round(y + height) - Math.round(y) - !this.uneven, 1);
      pen.fillStyle = model.shade(darkness);
      pen.fillRect(Math.round(x), Math.round(y), right - Math.round(x) - (width > 4), tall);
      if (width > 50 && height > 15 && pen.measureText(model.size(row)).width < width - 10) {
        this.write(model.size(row), x + 5, y + Math.min(height / 2, 13), darkness > 0.6 ? "white" : ink, "left");
      }
    }
  }

  drawLevels() {
    const { top, levels } = this.view;
    const [muted, middle] = [theme("muted"), (level) => (this.yOf(level) + this.yOf(level + 1)) / 2];
    let last = -Infinity;
    for (let level = top, bottom = top + levels - 1; level <= bottom; level++) {
      if (level > top && level < bottom && Math.min(middle(level) - last, middle(bottom) - middle(level)) < 26) continue;
      last = middle(level);
      this.write(number(level), GUTTER - 10, last, muted, "right");
    }
  }

  // The best groups' ranks, less those that a better one would cover.
  drawBadges() {
    const { pen } = this;
    this.badges = [];
    for (const row of this.model.best.slice(0, 9).filter((row) => this.inView(row))) {
      const [left, top, width, height] = this.box(row);
      const [x, y] = [left + width / 2, top + height / 2];
      if (this.badges.some((other) => Math.hypot(other.x - x, other.y - y) < 17)) continue;
      this.badges.push({ row, x, y });
      pen.beginPath();
      pen.arc(x, y, 8, 0, 2 * Math.PI);
      Object.assign(pen, { fillStyle: theme("accent"), strokeStyle: "white", lineWidth: 2 }).stroke();
      pen.fill();
      this.write(this.model.ranks.get(row), x, y + 0.5, "white");
    }
  }
}

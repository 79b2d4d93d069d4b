// The D-core matrix, with min_out across and min_in upward, and the frontiers of the graph and of one node.

class Matrix extends Picture {
  constructor(canvas, model, select) {
    super(canvas, model);
    Object.assign(this, model.matrix, { selected: null, corners: [] });
    canvas.addEventListener("click", (event) => {
      const cell = this.cellAt(event.offsetX, event.offsetY);
      if (cell) select(...cell);
    });
  }

  // Its min_out, min_in and size, or null outside the frontier.
  cellAt(x, y) {
    const [across, up] = [Math.floor((x - GUTTER) / this.wide), Math.floor((this.floor - y) / this.tall)];
    const size = this.sizes[across]?.[up];
    return size ? [across * this.step, up * this.step, size] : null;
  }

  describe(x, y) {
    const cell = this.cellAt(x, y);
    return cell ? `min_out ${cell[0]}, min_in ${cell[1]}: ${counted(cell[2], "node")}` : "";
  }

  box(across, up) {
    return [GUTTER + across * this.wide, this.floor - (up + 1) * this.tall, this.wide, this.tall];
  }

  draw() {
    const { pen, sizes, step, canvas } = this;
    const [ink, muted] = [theme("ink"), theme("muted")];
    this.clear();
    this.floor = canvas.clientHeight - 36;
    this.wide = (canvas.clientWidth - GUTTER - MARGIN) / sizes.length;
    this.tall = (this.floor - MARGIN) / sizes[0].length;
    const least = Math.min(...sizes.map((column) => column.findLast(Boolean) ?? 1));
    sizes.forEach((column, across) => column.forEach((size, up) => {
      if (!size) return;
      const [x, y, width, height] = this.box(across, up);
      const darkness = Math.log(size / least) / Math.log(Math.max(sizes[0][0] / least, 2));
      pen.fillStyle = this.model.shade(darkness);
      pen.fillRect(Math.floor(x), Math.floor(y), Math.ceil(width) + 1, Math.ceil(height) + (up > 0 ? 1 : 0));
      if (width > 50 && height > 18) this.write(number(size), x + width / 2, y + height / 2, darkness > 0.6 ? "white" : ink);
    }));
    for (let across = 0; across < sizes.length; across += Math.ceil(45 / this.wide)) {
      this.write(across * step, GUTTER + (across + 0.5) * this.wide, this.floor + 12, muted);
    }
    for (let up = 0; up < sizes[0].length; up += Math.ceil(26 / this.tall)) {
      this.write(up * step, GUTTER - 6, this.floor - (up + 0.5) * this.tall, muted, "right");
    }
    this.write("least out-degree (min_out)", canvas.clientWidth / 2, this.floor + 28, muted);
    pen.save();
    pen.rotate(-Math.PI / 2);
    this.write("least in-degree (min_in)", -this.floor / 2, 8, muted);
    pen.restore();

    const inCells = (cell) => cell.map((value) => Math.floor(value / step));
    this.staircase(sizes.map((column, across) => [across, column.findLastIndex(Boolean)]), ink);
    this.staircase(this.corners.map(inCells), theme("mark"));
    if (this.selected) this.frame(this.box(...inCells(this.selected)), theme("accent"));
  }

  staircase(corners, colour) {
    let x = GUTTER;
    this.pen.beginPath();
    for (const corner of corners) {
      const [left, y, width] = this.box(...corner);
      this.pen.lineTo(x, y);
      x = left + width;
      this.pen.lineTo(x, y);
    }
    this.pen.lineTo(x, this.floor);
    this.trace(colour);
  }
}

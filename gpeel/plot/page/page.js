// The page itself: the summary, the members of what is selected, the search, and how the views follow them.

const SHOWN_AT_FIRST = 200;
const SHOWN_MORE = 1000;
const SHOWN_MATCHES = 50;
const unbroken = (text) => text.replaceAll(" ", "\u00a0");

class Page {
  constructor(model) {
    this.model = model;
    this.summarise();
    document.querySelector("main").hidden = false;
    byId("dcores").hidden = !model.matrix;
    this.icicle = new Icicle(byId("icicle"), model, (row) => this.select(row));
    this.matrix = model.matrix && new Matrix(byId("matrix"), model, (...cell) => this.selectCell(...cell));
    this.table = new Table(model, (row) => this.select(row));
    byId("search").oninput = () => this.search();
    byId("search").onkeydown = (event) => event.key === "Enter" && byId("matches").querySelector("button")?.click();
    byId("holding").onclick = () => this.follow(-1);
    byId("parent").onclick = () => this.select(model.subgraphs.parent[this.icicle.selected]);
    this.offerTightest();
    this.select(model.best[0] ?? 0);
  }

  // The best groups favour size, so in a noisy graph the one that is sought may lie deep inside the first.
  offerTightest() {
    const { model } = this;
    const row = model.tightest;
    if (row === null) return;
    const facts = [model.size(row), `density ${model.density(row)}`, `k ${number(model.subgraphs.k[row])}`];
    byId("tightest").append(element("span", { className: "hint" }, facts.map(unbroken).join(", ")));
    Object.assign(byId("tightest"), { hidden: false, onclick: () => this.select(row) });
  }

  summarise() {
    const { about, figures, leftOut, style } = this.model;
    byId("about").textContent = about;
    for (const [name, value] of figures) {
      byId("figures").append(element("div", {}, element("dt", {}, name), element("dd", {}, value)));
    }
    byId("left-out").querySelector("ul").append(...leftOut.map((text) => element("li", {}, text)));
    byId("left-out").hidden = leftOut.length === 0;
    byId("complete").hidden = leftOut.length > 0;
    byId("scale").style.background = `linear-gradient(to right, ${style.colours})`;
    for (const tick of [0, 0.01, 0.1, 0.5, 1]) {
      byId("scale").appendChild(element("span", {}, tick)).style.left = `${100 * tick ** style.power}%`;
    }
  }

  highlight(row, cell) {
    this.icicle.selected = row;
    if (row >= 0) this.icicle.reveal(row);
    else this.icicle.draw();
    this.table.highlight(row);
    if (this.matrix) Object.assign(this.matrix, { selected: cell }).draw();
    byId("parent").hidden = row <= 0;
  }

  select(row) {
    const { model } = this;
    const { id, level, k, left, right, nodes, edges } = model.subgraphs;
    const notes = [row === 0 && "the whole graph", model.ranks.has(row) && `rank ${model.ranks.get(row)}`];
    const note = [...notes, row === model.tightest && "tightest"].filter(Boolean).join(", ");
    const facts = [model.size(row), counted(edges[row], "edge"), `density ${model.density(row)}`];
    facts.push(`k ${number(k[row])}`, `level ${number(level[row])}`);
    const sides = model.bipartite ? [["Left", left[row]], ["Right", right[row]]] : [["Members", nodes[row]]];
    this.highlight(row, null);
    this.showMembers(`Subgraph ${id[row]}${note && `: ${note}`}`, facts.map(unbroken).join(", "), model.members(row), sides);
  }

  selectCell(minOut, minIn, size) {
    const facts = `Each member has out-degree at least ${minOut} and in-degree at least ${minIn} within it.`;
    this.highlight(-1, [minOut, minIn]);
    this.showMembers(`D-core (${minOut}, ${minIn})`, facts, this.model.dcoreMembers(minOut, minIn), [["Members", size]]);
  }

  showMembers(title, facts, members, sides) {
    byId("details").querySelector("h2").textContent = title;
    byId("facts").textContent = facts;
    const lists = sides.map(([name, total], side) => {
      return this.memberList(name, total, members.filter((node) => this.model.side(node) === side));
    });
    byId("members").replaceChildren(...(this.model.nodes.rankedSide ? lists.reverse() : lists));
  }

  memberList(name, total, nodes) {
    const list = element("ul", { className: "nodes" });
    const more = element("button", { className: "more", onclick: () => extend(SHOWN_MORE) });
    const extend = (count) => {
      list.append(...nodes.slice(list.children.length, list.children.length + count).map((node) => this.entry(node)));
      more.hidden = list.children.length === nodes.length;
      more.textContent = `Show more (${number(nodes.length - list.children.length)} to go)`;
    };
    extend(SHOWN_AT_FIRST);
    const heading = element("h3", {}, `${name}: ${number(total)}`, element("span", { className: "hint" }, "neighbours in the graph"));
    const missing = total > nodes.length ? `${number(total - nodes.length)} of them were left out of this page.` : "";
    return element("div", {}, heading, element("p", { className: "hint" }, missing), list, more);
  }

  entry(node, withSide = false) {
    const { model } = this;
    const [name, label] = [model.names[node], model.nodes.label[node]];
    const side = withSide && model.bipartite ? ["left", "right"][model.side(node)] : "";
    const parts = [element("bdi", { className: "name" }, name)];
    for (const note of [label === name ? "" : label, side].filter(Boolean)) parts.push(element("bdi", { className: "hint" }, note));
    parts.push(element("span", { className: "hint degree" }, number(model.nodes.degree[node])));
    return element("li", {}, element("button", { onclick: () => this.follow(node) }, ...parts));
  }

  search() {
    const query = byId("search").value.trim();
    const nodes = query ? this.model.search(query) : [];
    const cut = nodes.length > SHOWN_MATCHES ? `; the first ${SHOWN_MATCHES} are listed` : "";
    if (this.table.holders) this.follow(-1);
    const among = this.model.everyone.length < this.model.subgraphs.nodes[0] ? " among those in this page" : "";
    byId("found").textContent = query && `${counted(nodes.length, "node")} found${among}${cut}.`;
    byId("matches").replaceChildren(...nodes.slice(0, SHOWN_MATCHES).map((node) => this.entry(node, true)));
  }

  // Show only the subgraphs that hold a node, and select the one with the largest k. -1 shows them all again.
  follow(node) {
    const { model, table, icicle } = this;
    const { k, level } = model.subgraphs;
    const homes = node < 0 ? [] : [...model.homes.of(node)].sort((a, b) => k[b] - k[a] || level[b] - level[a]);
    table.holders = node < 0 ? null : model.holders(node);
    table.filter();
    icicle.marked = homes;
    if (this.matrix) Object.assign(this.matrix, { corners: node < 0 ? [] : model.corners(node) }).draw();
    byId("matches").replaceChildren();
    byId("found").textContent = "";
    byId("holding").hidden = node < 0;
    if (node < 0) return icicle.draw();

    const name = () => element("bdi", {}, model.names[node]);
    const where = table.holders.size > 1 ? `${counted(table.holders.size - 1, "subgraph")} below` : "no subgraph but";
    const among = model.allSubgraphs ? "" : ", of those in this page";
    const corners = this.matrix?.corners.map(([out, into]) => unbroken(`(${out}, ${into})`)).join(", ");
    byId("holding").replaceChildren("\u00d7 holding ", name());
    byId("found").append(name(), ` is in ${where} the whole graph${among}.`, corners ? ` Its outermost D-cores: ${corners}.` : "");
    this.select(homes[0] ?? 0);
  }
}

try {
  new Page(new Model(await unpack(byId("data").textContent)));
} catch (error) {
  byId("about").textContent = `This page is damaged, or the browser is too old to show it (${error}).`;
  throw error;
}

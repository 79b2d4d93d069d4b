// The table of subgraphs: sorted and filtered in full, and shown a page at a time.

const PAGE = 15;
const MEANINGS = {
  rank: "The best groups: many edges for their size, and none nested with a better one",
  id: "As in the hierarchy's table of subgraphs",
  level: "The whole graph is level 1",
  k: "The largest k at which this is a subgraph",
  edges: "Pairs of nodes that are joined. Arcs in both directions count as one",
  density: "Edges, as a share of the possible edges",
};

class Table {
  constructor(model, select) {
    Object.assign(this, { model, select, selected: -1, holders: null });
    const sizes = model.bipartite ? ["left", "right"] : ["nodes"];
    this.columns = ["rank", "id", "level", "k", ...sizes, "edges", "density"];
    this.values = { ...model.subgraphs, rank: model.rows.map((row) => model.ranks.get(row) ?? Infinity) };
    this.headings = this.columns.map((name) => {
      const button = element("button", { title: MEANINGS[name] ?? "", onclick: () => this.sort(name) }, name);
      return element("th", { scope: "col" }, button);
    });
    byId("table").tHead.rows[0].append(...this.headings, element("th", { scope: "col" }, "members with most neighbours"));
    byId("leaves").onchange = byId("least").oninput = () => this.filter();
    byId("previous").onclick = () => this.show(this.first - PAGE);
    byId("next").onclick = () => this.show(this.first + PAGE);
    this.sort("rank");
  }

  // A second click reverses the order. Ties go to the one with more edges.
  sort(name) {
    const { [name]: values, edges, id } = this.values;
    this.sign = name === this.sortedBy ? -this.sign : ["rank", "id"].includes(name) ? 1 : -1;
    this.sortedBy = name;
    this.order = [...this.model.rows].sort((a, b) => this.sign * (values[a] - values[b]) || edges[b] - edges[a] || id[a] - id[b]);
    this.headings.forEach((heading, at) => {
      heading.setAttribute("aria-sort", this.columns[at] !== name ? "none" : this.sign > 0 ? "ascending" : "descending");
    });
    this.filter();
  }

  filter() {
    const { leaf, nodes } = this.values;
    const [leaves, least] = [byId("leaves").checked, Number(byId("least").value)];
    this.rows = this.order.filter((row) => nodes[row] >= least && (!leaves || leaf[row]) && (this.holders?.has(row) ?? true));
    this.show(0);
  }

  show(first) {
    const total = this.rows.length;
    this.first = first;
    this.page = this.rows.slice(first, first + PAGE);
    byId("table").tBodies[0].replaceChildren(...this.page.map((row) => this.line(row)));
    byId("position").textContent = total
      ? `${number(first + 1)} to ${number(first + this.page.length)} of ${number(total)}`
      : "No subgraph matches.";
    byId("previous").disabled = first === 0;
    byId("next").disabled = first + PAGE >= total;
    this.highlight(this.selected);
  }

  highlight(row) {
    this.selected = row;
    this.page.forEach((shown, at) => byId("table").tBodies[0].rows[at].classList.toggle("selected", shown === row));
  }

  line(row) {
    const { model } = this;
    const special = { rank: model.ranks.get(row) ?? "", id: this.values.id[row], density: model.density(row) };
    const cells = this.columns.map((name) => element("td", {}, special[name] ?? number(this.values[name][row])));
    const names = model.leaders[row].map((node) => element("bdi", {}, model.names[node]));
    const onclick = () => this.select(row);
    const onkeydown = (event) => event.key === "Enter" && onclick();
    return element("tr", { tabIndex: 0, onclick, onkeydown }, ...cells, element("td", {}, ...names));
  }
}

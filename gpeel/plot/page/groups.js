// The groups' page: a search that hides what does not match, a table that sorts, and members to save.

const search = document.getElementById("search");
const body = document.querySelector("tbody");
const groups = [...document.querySelectorAll(".group")].map((card, at) => {
  const members = [...card.querySelectorAll("li")].map((entry) => [entry, entry.firstChild.textContent.toLowerCase()]);
  return { card, members, row: body.rows[at] };
});

search.oninput = () => {
  const query = search.value.trim().toLowerCase();
  let holding = 0;
  for (const { card, members, row } of groups) {
    for (const [entry, name] of members) entry.hidden = !name.includes(query);
    card.hidden = row.hidden = query !== "" && members.every(([entry]) => entry.hidden);
    holding += !card.hidden;
  }
  document.getElementById("found").textContent = query && `Listed in ${holding} of the ${groups.length} groups.`;
};

const headings = [...document.querySelectorAll("thead th")];
headings.forEach((heading, column) => {
  heading.onclick = () => {
    const before = heading.getAttribute("aria-sort");
    const rising = before ? before === "descending" : "rising" in heading.dataset;
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
    const key = ({ row }) => Number(row.cells[column].dataset.key ?? NaN) || row.cells[column].textContent;
    for (const { card, row } of groups.toSorted((a, b) => (rising ? 1 : -1) * ((key(a) > key(b)) - (key(a) < key(b))))) {
      body.append(row);
      card.parentNode.append(card);
    }
  };
});

// Each card holds its rows of CSV in base 64, and the page their header.
function save(name, cards) {
  const parts = [document.querySelector("main"), ...cards].map(({ dataset }) =>
    Uint8Array.from(atob(dataset.csv), (letter) => letter.charCodeAt(0)),
  );
  const href = URL.createObjectURL(new Blob(parts, { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

for (const button of document.querySelectorAll("button.save")) {
  const card = button.closest(".group");
  button.onclick = () => (card ? save(`${card.id}.csv`, [card]) : save("members.csv", groups.map((group) => group.card)));
}

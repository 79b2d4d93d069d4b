// The search of the groups' page: it hides the members that do not match, and the groups that have none.

const search = document.getElementById("search");
const rows = document.querySelectorAll("tbody tr");
const groups = [...document.querySelectorAll(".group")].map((card) => {
  const members = [...card.querySelectorAll("li")].map((entry) => [entry, entry.firstChild.textContent.toLowerCase()]);
  return { card, members };
});

search.oninput = () => {
  const query = search.value.trim().toLowerCase();
  let holding = 0;
  groups.forEach(({ card, members }, at) => {
    for (const [entry, name] of members) entry.hidden = !name.includes(query);
    card.hidden = rows[at].hidden = query !== "" && members.every(([entry]) => entry.hidden);
    holding += !card.hidden;
  });
  document.getElementById("found").textContent = query && `Listed in ${holding} of the ${groups.length} groups.`;
};

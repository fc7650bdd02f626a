// The audit's filter.
"use strict";

byId("verdicts")?.addEventListener("change", ({ target: { value } }) => {
  const rows = [...document.querySelectorAll("[data-verdict]")];
  for (const row of rows) row.hidden = value !== "" && row.dataset.verdict !== value;
  const shown = rows.filter((row) => !row.hidden).length;
  byId("claims-shown").textContent = `Showing ${shown} of ${counted(rows.length, "claim")}.`;
});

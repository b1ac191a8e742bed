// What the pointer and the focus bring up, in both the report and the explorer: tooltips on the
// pictures, and lights for the rows of tables.
// Jinja includes the scripts in the HTML, so none may hold any of Jinja's delimiters.

/**
 * The values behind the heat maps, as `views/report.py` builds them.
 * @typedef {object} Hover
 * @property {Record<string, (number | null)[][]>} cells The rows of each matrix, by its name.
 * @property {string[]} titles The title of each row and column of the matrices.
 */

const tooltip = /** @type {HTMLElement} */ (document.getElementById("tip"));

/**
 * Show a tooltip beside the pointer, or hide it if there is no text.
 * @param {MouseEvent} event
 * @param {string | null | undefined} text
 */
function showTooltip(event, text) {
  tooltip.hidden = !text;
  tooltip.textContent = text ?? "";
  const left = Math.max(0, Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 20));
  const top = Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight);
  tooltip.style.left = `${left}px`;
  tooltip.style.top = `${top}px`;
}

/**
 * Find the nearest element around an event's target that fits a selector.
 * @param {Event} event
 * @param {string} selector
 */
function around(event, selector) {
  return event.target instanceof Element ? event.target.closest(selector) : null;
}

/**
 * Light up in the picture what the row at an event stands for, and dim the rest.
 * @param {Event} event
 */
function light(event) {
  for (const lit of document.querySelectorAll(".lit, .has-lights")) {
    lit.classList.remove("lit", "has-lights");
  }
  const ids = around(event, "[data-lights]")?.getAttribute("data-lights")?.split(" ") ?? [];
  for (const id of ids.flatMap((id) => [id, `text-${id}`])) {
    const part = document.getElementById(id); // the middle of a long trace is not drawn
    part?.classList.add("lit");
    part?.parentElement?.classList.add("has-lights");
  }
}

/**
 * Give a tooltip to every cell of the heat maps.
 * @param {Hover} hover
 */
// biome-ignore lint/correctness/noUnusedVariables: report.html and answer.js call it
function explainCells(hover) {
  for (const [name, matrix] of Object.entries(hover.cells)) {
    const cells = /** @type {HTMLElement} */ (document.getElementById(`cells-${name}`));
    const size = matrix.length;
    /** Return the row or column that lies at a fraction of the matrix's height or width. */
    const indexAt = (/** @type {number} */ fraction) =>
      Math.max(0, Math.min(size - 1, Math.floor(fraction * size)));
    cells.addEventListener("mousemove", (event) => {
      const box = cells.getBoundingClientRect();
      const j = indexAt((event.clientX - box.left) / box.width);
      const i = indexAt((event.clientY - box.top) / box.height);
      showTooltip(event, `${hover.titles[j]} → ${hover.titles[i]}\n${matrix[i][j] ?? "unknown"}`);
      event.stopPropagation();
    });
  }
}

document.addEventListener("mousemove", (event) => {
  showTooltip(event, around(event, "[data-tip]")?.getAttribute("data-tip"));
});
document.addEventListener("mouseover", light);
document.addEventListener("focusin", light);

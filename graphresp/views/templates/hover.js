// Tooltips on the figures' arrows and matrix cells, for both the report and the explorer.
// Jinja includes this file in the HTML, so it must not hold any of Jinja's delimiters.

/**
 * What the server says about the parts of the figures, as `views/report.py` builds it.
 * @typedef {object} Hover
 * @property {Record<string, string>} arrows The tooltip of each arrow, by its element's id.
 * @property {Record<string, (number | null)[][]>} cells The rows of each matrix, by its name.
 * @property {string[]} titles The title of each row and column of the matrices.
 * @property {Record<string, [string | null, string]>} nodes The name and title of each node, by
 *   its element's id. The name is null if there is no way to ask for that node.
 * @property {Record<string, [number, number]>} hidden The source and target of each hidden link,
 *   by its arrow's id.
 */

const tooltip = /** @type {HTMLElement} */ (document.getElementById("tip"));

/**
 * Show a tooltip beside the pointer while it is over an element.
 * @param {HTMLElement} element
 * @param {(event: MouseEvent) => string} textAt Returns the text for the pointer's position.
 */
function addTooltip(element, textAt) {
  element.addEventListener("mousemove", (event) => {
    tooltip.textContent = textAt(event);
    tooltip.hidden = false;
    const left = Math.max(0, Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 20));
    const top = Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight);
    tooltip.style.left = `${left}px`;
    tooltip.style.top = `${top}px`;
  });
  element.addEventListener("mouseleave", () => {
    tooltip.hidden = true;
  });
}

/**
 * Give a tooltip to every arrow and matrix cell that is drawn.
 * @param {Hover} hover
 */
// biome-ignore lint/correctness/noUnusedVariables: report.html and explorer.js call it
function explainAll(hover) {
  for (const [id, text] of Object.entries(hover.arrows)) {
    const arrow = document.getElementById(id);
    if (!arrow) continue; // the middle of a long trace is not drawn
    // An invisible, wider copy of the line is easier to point at.
    const line = /** @type {SVGPathElement} */ (arrow.querySelector("path"));
    const wide = /** @type {SVGPathElement} */ (line.cloneNode());
    wide.setAttribute(
      "style",
      "fill: none; stroke: transparent; stroke-width: 6; pointer-events: stroke",
    );
    arrow.append(wide);
    addTooltip(arrow, () => text);
  }
  for (const [name, matrix] of Object.entries(hover.cells)) {
    const cells = /** @type {HTMLElement} */ (document.getElementById(`cells-${name}`));
    const size = matrix.length;
    /** Return the row or column that lies at a fraction of the matrix's height or width. */
    const indexAt = (/** @type {number} */ fraction) =>
      Math.max(0, Math.min(size - 1, Math.floor(fraction * size)));
    addTooltip(cells, (event) => {
      const box = cells.getBoundingClientRect();
      const j = indexAt((event.clientX - box.left) / box.width);
      const i = indexAt((event.clientY - box.top) / box.height);
      return `${hover.titles[j]} → ${hover.titles[i]}\n${matrix[i][j] ?? "unknown"}`;
    });
  }
}

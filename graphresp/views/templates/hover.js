const tip = document.getElementById("tip");
function explain(element, textAt) {
  element.addEventListener("mousemove", event => {
    tip.textContent = textAt(event);
    tip.hidden = false;
    tip.style.left = Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)) + "px";
    tip.style.top = Math.min(event.clientY + 14, innerHeight - tip.offsetHeight) + "px";
  });
  element.addEventListener("mouseleave", () => { tip.hidden = true; });
}
function explainAll(hover) {
  for (const [id, text] of Object.entries(hover.arrows)) {
    const arrow = document.getElementById(id);
    if (!arrow) continue;  // in the middle of a long trace
    const wide = arrow.querySelector("path").cloneNode();
    wide.setAttribute("style", "fill: none; stroke: transparent; stroke-width: 6; pointer-events: stroke");
    arrow.append(wide);
    explain(arrow, () => text);
  }
  for (const [name, matrix] of Object.entries(hover.cells)) {
    const cells = document.getElementById("cells-" + name), size = matrix.length;
    const index = share => Math.max(0, Math.min(size - 1, Math.floor(share * size)));
    explain(cells, event => {
      const box = cells.getBoundingClientRect();
      const j = index((event.clientX - box.left) / box.width), i = index((event.clientY - box.top) / box.height);
      return `${hover.titles[j]} → ${hover.titles[i]}\n${matrix[i][j] ?? "unknown"}`;
    });
  }
}

// Loading the answer stage by stage, and coming back to the same place in it.

/**
 * One stage of an answer, as `service/page.py` sends it.
 * @typedef {object} Stage
 * @property {string} html Sections that replace those with the same ids.
 * @property {string | null} next What to show while the next stage is computed, if there is one.
 * @property {string | null} stale A warning that the data has changed since it was read.
 * @property {string[]} actions What can be done with the answer by now: "download" and "store".
 */

/**
 * Where the reader was on an earlier visit, as the browser's history keeps it.
 * @type {Partial<Record<"top", number> & Record<"unfolded", string[]>>}
 */
let earlier = history.state ?? {};
history.scrollRestoration = "manual"; // the browser would try before the answer is there

/** Note in the history where the reader is, unless the page is still on its way back there. */
function rememberPlace() {
  const unfolded = [...document.querySelectorAll("details[id][open]")].map(({ id }) => id);
  if (earlier.top === undefined) history.replaceState({ top: scrollY, unfolded }, "");
}

/**
 * Put one stage of the answer into the page.
 * @param {Stage} stage
 */
function showStage({ html, stale, actions }) {
  const parsed = document.createElement("template");
  parsed.innerHTML = html;
  for (const section of [...parsed.content.children]) {
    const old = /** @type {HTMLElement} */ (document.getElementById(section.id));
    for (const details of section.querySelectorAll("details")) {
      const wasOpen = details.id && old.querySelector(`#${details.id}[open]`);
      if (wasOpen || earlier.unfolded?.includes(details.id)) details.open = true;
    }
    old.replaceWith(section);
  }
  $("stale").hidden = !stale;
  $("stale").textContent = stale;
  $("actions").hidden = !actions.length;
  $("store")?.toggleAttribute("hidden", !actions.includes("store"));
  if (earlier.top !== undefined) scrollTo(0, earlier.top);
  // A switch of the legend leads to a new page, on which the keyboard goes on from that switch.
  if (location.hash && document.activeElement === document.body) {
    document.getElementById(location.hash.slice(1))?.focus({ preventScroll: true });
  }
}

/** Fetch and show the stages of the answer in turn. */
async function loadAnswer() {
  try {
    /** @type {string | null} */
    let work = question.get("ask") === "cut" ? "Choosing what to cut…" : "Tracing the flow…";
    for (let number = 0; work; number++) {
      setStatus(work, "busy");
      /** @type {Stage} */
      const stage = await (await request(`stage/${number}?${aboutQuestion}`)).json();
      showStage(stage);
      work = stage.next;
    }
    setStatus("");
  } catch (error) {
    const { name, message } = /** @type {Error} */ (error);
    if (name !== "AbortError") setStatus(message, "note");
  }
  earlier = {};
}

/**
 * Fetch the paper's figures when they are first unfolded. They take Matplotlib a second or two.
 * @param {Event} event
 */
async function loadFigures(event) {
  const place = around(event, "#more-figures[open]")?.querySelector("div:empty");
  if (!place) return;
  place.textContent = "Drawing…";
  try {
    const { html, hover } = await (await request(`figures?${aboutQuestion}`)).json();
    place.innerHTML = html;
    explainCells(hover);
  } catch (error) {
    place.textContent = /** @type {Error} */ (error).message;
  }
}

document.addEventListener("toggle", loadFigures, true);
// Browsers limit how often the history may change, so this waits until the scrolling rests.
let scrollTimer = 0;
addEventListener("scroll", () => {
  clearTimeout(scrollTimer);
  scrollTimer = setTimeout(rememberPlace, 200);
});
document.addEventListener("click", rememberPlace, true);
for (const kind of ["wheel", "keydown", "pointerdown"]) {
  addEventListener(kind, () => delete earlier.top); // the reader has taken over
}
addEventListener("pageshow", ({ persisted }) => {
  if (persisted) location.reload(); // the page's requests were aborted when it was left
});
if ($("status")) loadAnswer();

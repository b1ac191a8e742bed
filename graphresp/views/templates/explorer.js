// The explorer's page: suggesting nodes, loading an answer in stages, and storing it.
// Jinja includes this file in the page after hover.js, so it must not hold any of Jinja's
// delimiters.

/**
 * The elements of `explorer.html` that the script uses, by their ids.
 *
 * The status line, the actions and what is in them exist only while a question is shown.
 * @typedef {Record<"from" | "to" | "name", HTMLInputElement>
 *   & Record<"ask-from" | "ask-to" | "leave-out" | "download", HTMLAnchorElement>
 *   & Record<"reload" | "swap" | "replace", HTMLButtonElement>
 *   & Record<"actions" | "menu" | "stale", HTMLElement>
 *   & Record<"ask", HTMLFormElement>
 *   & Record<"dialog", HTMLDialogElement>
 *   & Record<"status", HTMLElement | null>
 *   & Record<"store", HTMLFormElement | null>} PageElements
 */

/**
 * A node whose title fits what was typed, as `service/page.py` sends it.
 * @typedef {object} Suggestion
 * @property {string} name What to type to ask for this node and no other.
 * @property {string} title
 * @property {string} [label]
 * @property {string | null} redirect The redirect's title, if that is what fitted.
 * @property {string | null} key The key, if title and label do not tell the node from others.
 */

/**
 * One stage of an answer, as `service/page.py` sends it.
 * @typedef {object} Stage
 * @property {string} html Sections that replace those with the same ids.
 * @property {Hover} hover
 * @property {string | null} next What to show while the next stage is computed, if there is one.
 * @property {string | null} stale A warning that the data has changed since it was read.
 */

/**
 * The reply to a request to store: what was stored, or a doubt that the user must settle first.
 * @typedef {object} StoreReply
 * @property {string} [html] What was stored.
 * @property {string} [confirm] The doubt.
 * @property {string} [consent] The label of the button that stores all the same.
 */

/**
 * Return the page's element with an id.
 * @template {keyof PageElements} Id
 * @param {Id} id
 */
const $ = (id) => /** @type {PageElements[Id]} */ (document.getElementById(id));

const question = new URLSearchParams(location.search);
// Each request says when the page's graph was read, so that no answer mixes two graphs.
question.set("read", /** @type {HTMLTimeElement} */ (document.querySelector("time")).dateTime);
const boxes = [$("from"), $("to")];
// Leaving the page aborts its requests, which takes its question out of the server's queue.
const pendingRequests = new AbortController();

/**
 * Fetch from the explorer's server, and throw an error with a message for the user if that fails.
 * @param {string} url
 * @param {RequestInit} [options]
 */
async function request(url, options) {
  const reply = await fetch(url, { signal: pendingRequests.signal, ...options }).catch((error) => {
    if (error.name === "AbortError") throw error;
    throw new Error("The explorer has ended. Start it again with: graphresp explore");
  });
  if (reply.ok) return reply;
  const text = await reply.text();
  if (reply.status === 500) throw new Error("That failed. The terminal says why.");
  const isJson = reply.headers.get("Content-Type") === "application/json";
  throw new Error(isJson ? JSON.parse(text).error : text);
}

/**
 * Make a text box suggest nodes as the user types, to be chosen by mouse or keyboard.
 * @param {HTMLInputElement} box
 */
function addSuggestions(box) {
  const list = /** @type {HTMLElement} */ (document.getElementById(`${box.id}-list`));
  /** @type {Suggestion[]} */
  let suggestions = [];
  let selected = -1; // the position in the list, or -1 for none
  let latestRequest = 0;

  /** Draw the list of suggestions, or hide it if it is empty. */
  function draw() {
    const items = suggestions.map((match, position) => {
      const item = document.createElement("li");
      item.id = `${list.id}-${position}`;
      item.textContent = match.title;
      const remarks = document.createElement("small");
      const redirect = match.redirect && `from “${match.redirect}”`;
      remarks.textContent = [match.label, redirect, match.key].filter(Boolean).join(", ");
      item.append(remarks);
      item.setAttribute("role", "option");
      item.setAttribute("aria-selected", String(position === selected));
      item.addEventListener("mousedown", (event) => {
        event.preventDefault();
        accept(position);
      });
      return item;
    });
    list.replaceChildren(...items);
    list.hidden = !suggestions.length;
    box.setAttribute("aria-expanded", String(!list.hidden));
    box.setAttribute("aria-activedescendant", selected < 0 ? "" : `${list.id}-${selected}`);
  }

  /** Close the list, and ignore any reply that is still on its way. */
  function close() {
    [suggestions, selected] = [[], -1];
    latestRequest++;
    draw();
  }

  /**
   * Put a suggestion into the box, then go to an empty box or, if there is none, ask.
   * @param {number} position The suggestion's position, or -1 to keep what was typed.
   */
  function accept(position) {
    if (position >= 0) box.value = suggestions[position].name;
    close();
    const empty = boxes.find((other) => !other.value.trim());
    if (empty) empty.focus();
    else $("ask").requestSubmit();
  }

  box.addEventListener("input", async () => {
    const thisRequest = ++latestRequest;
    selected = -1;
    /** @type {Suggestion[]} */
    const matches = await request(`suggestions?${new URLSearchParams({ text: box.value })}`).then(
      (reply) => reply.json(),
      () => [],
    );
    if (thisRequest !== latestRequest) return;
    [suggestions, selected] = [matches, -1];
    draw();
  });
  box.addEventListener("blur", close);
  box.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    // In Safari, the Enter that ends a composition comes after it, and only its key code tells.
    if (event.isComposing || event.keyCode === 229) return;
    if (step && suggestions.length) {
      latestRequest++; // a reply that is still on its way must not undo the choice
      const places = suggestions.length + 1; // the arrows cycle through the list and the box itself
      selected = ((selected + 1 + step + places) % places) - 1;
      draw();
    } else if (event.key === "Enter") accept(selected);
    else if (event.key === "Escape") close();
    else {
      if (event.key === "Tab" && selected >= 0) box.value = suggestions[selected].name;
      return;
    }
    event.preventDefault();
  });
}

/**
 * Return the address of another question that leaves out the same nodes as this one.
 * @param {string} from
 * @param {string} to
 * @param {string[]} alsoWithout More nodes to leave out.
 */
function questionUrl(from, to, ...alsoWithout) {
  const without = [...question.getAll("without"), ...alsoWithout].map((name) => ["without", name]);
  return `?${new URLSearchParams([["from", from], ["to", to], ...without])}`;
}

/**
 * Open the menu that offers to ask from a node, ask to it, or leave it out.
 * @param {string} name What to type to ask for the node.
 * @param {string} title
 * @param {Element} anchor The element below which the menu opens.
 */
function showNodeMenu(name, title, anchor) {
  const menu = $("menu");
  const [from, to] = boxes.map((box) => box.value);
  const place = anchor.getBoundingClientRect();
  menu.children[0].textContent = title;
  // Asking from where the question ended turns it round.
  $("ask-from").href = questionUrl(name, name === to ? from : to);
  $("ask-to").href = questionUrl(name === from ? to : from, name);
  $("leave-out").href = questionUrl(from, to, name);
  $("leave-out").hidden = [from, to].includes(name);
  menu.showPopover();
  menu.style.left = `${Math.max(4, Math.min(place.left, innerWidth - menu.offsetWidth - 20))}px`;
  menu.style.top = `${scrollY + Math.min(place.bottom + 4, innerHeight - menu.offsetHeight - 4)}px`;
  $("ask-from").focus({ preventScroll: true });
}

/**
 * Show HTML from the server, or else plain text, in the modal dialog.
 * @param {Partial<Record<"html" | "text", string>>} content
 * @param {string} [consent] The label of a button that stores all the same. Without it, no button.
 */
function showDialog({ html, text = "" }, consent = "") {
  const body = $("dialog").children[0];
  if (html) body.innerHTML = html;
  else body.textContent = text;
  $("replace").hidden = !consent;
  $("replace").textContent = consent;
  $("dialog").returnValue = "";
  if (!$("dialog").open) $("dialog").showModal();
}

/**
 * Show in the dialog the paths behind the link from member j of the subset to member i.
 * @param {number} j
 * @param {number} i
 */
async function showPaths(j, i) {
  showDialog({ text: "Searching for paths…" });
  const content = await request(`paths?${question}&j=${j}&i=${i}`).then(
    async (reply) => ({ html: await reply.text() }),
    (error) => ({ text: error.message }),
  );
  if ($("dialog").open) showDialog(content);
}

/**
 * Make a part of a figure act as a button, for the mouse, the keyboard and screen readers.
 * @param {string} id
 * @param {string} label
 * @param {(element: Element) => void} action
 */
function makeButton(id, label, action) {
  const element = document.getElementById(id);
  if (!element) return; // a member that is not drawn
  element.setAttribute("tabindex", "0");
  element.setAttribute("role", "button");
  element.setAttribute("aria-label", label);
  element.addEventListener("click", () => action(element));
  element.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    action(element);
  });
}

/**
 * Write the status line above the answer.
 * @param {string} text
 * @param {"" | "busy" | "note"} [kind] The CSS class: work that is going on, or a failure.
 */
function setStatus(text, kind = "") {
  const line = /** @type {HTMLElement} */ ($("status"));
  line.textContent = text;
  line.className = kind;
}

/**
 * Put one stage of the answer into the page, and make its figures respond to the pointer.
 * @param {Stage} stage
 */
function showStage({ html, hover, stale }) {
  const parsed = document.createElement("template");
  parsed.innerHTML = html;
  for (const section of [...parsed.content.children]) {
    const old = /** @type {HTMLElement} */ (document.getElementById(section.id));
    const wasUnfolded = old.querySelector("details[open]");
    if (wasUnfolded) section.querySelector("details")?.setAttribute("open", "");
    old.replaceWith(section);
  }
  $("stale").hidden = !stale;
  $("stale").textContent = stale;
  explainAll(hover);
  for (const [id, [name, title]] of Object.entries(hover.nodes)) {
    if (name !== null) makeButton(id, title, (element) => showNodeMenu(name, title, element));
  }
  for (const [id, ends] of Object.entries(hover.hidden)) {
    makeButton(id, hover.arrows[id], () => showPaths(...ends));
  }
}

/** Fetch and show the stages of the answer in turn, then offer to download or store it. */
async function loadAnswer() {
  try {
    /** @type {string | null} */
    let work = "Tracing the flow…";
    for (let number = 0; work; number++) {
      setStatus(work, "busy");
      /** @type {Stage} */
      const stage = await (await request(`stage/${number}?${question}`)).json();
      showStage(stage);
      work = stage.next;
    }
    setStatus("");
    $("download").href = `report.html?${question}`;
    $("actions").hidden = false;
  } catch (error) {
    const { name, message } = /** @type {Error} */ (error);
    if (name !== "AbortError") setStatus(message, "note");
  }
}

/**
 * Store the analysis in the database, and show the outcome or the server's doubt in the dialog.
 * @param {string} [replace] The name under which the user has agreed to store despite a doubt.
 */
async function storeAnalysis(replace = "") {
  const body = new URLSearchParams([...question, ["name", $("name").value], ["replace", replace]]);
  const button = /** @type {HTMLButtonElement} */ ($("store")?.querySelector("button"));
  button.disabled = true;
  setStatus("Storing…", "busy");
  try {
    /** @type {StoreReply} */
    const reply = await (await request("store", { method: "POST", body })).json();
    showDialog({ html: reply.html, text: reply.confirm }, reply.consent);
  } catch (error) {
    showDialog({ text: /** @type {Error} */ (error).message });
  }
  button.disabled = false;
  setStatus("");
}

/** Have the server read its graph again, and then reload the page. */
async function reloadGraph() {
  const button = $("reload");
  button.disabled = true;
  button.textContent = "Reading…";
  await request("api/reload", { method: "POST" }).then(
    () => location.reload(),
    (error) => showDialog({ text: error.message }),
  );
  button.disabled = false;
  button.textContent = "Reload";
}

boxes.forEach(addSuggestions);
$("reload").addEventListener("click", reloadGraph);
addEventListener("pagehide", () => pendingRequests.abort());
addEventListener("pageshow", ({ persisted }) => {
  if (persisted) location.reload(); // the page's requests were aborted when it was left
  for (const box of boxes) box.value = question.get(box.id) ?? "";
});
$("swap").addEventListener("click", () => {
  [boxes[0].value, boxes[1].value] = [boxes[1].value, boxes[0].value];
  if (boxes.every((box) => box.value.trim())) $("ask").requestSubmit();
});
document.addEventListener("click", (event) => {
  const target = /** @type {HTMLElement} */ (event.target);
  if (target.matches("button.node")) {
    showNodeMenu(/** @type {string} */ (target.dataset.name), target.textContent, target);
  }
  if (target.matches("button.paths")) showPaths(Number(target.dataset.j), Number(target.dataset.i));
});
$("dialog").addEventListener("close", () => {
  if ($("dialog").returnValue === "replace") storeAnalysis($("name").value);
});
$("store")?.addEventListener("submit", (event) => {
  event.preventDefault();
  storeAnalysis();
});
if ($("status")) loadAnswer();

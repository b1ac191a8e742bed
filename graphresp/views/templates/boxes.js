// The form: suggesting nodes, keeping several in a box, and asking.

/**
 * A node or a label that fits what was typed, as `service/naming.py` sends it.
 * @typedef {object} Suggestion
 * @property {string} name What to type to ask for this node and no other.
 * @property {string} title
 * @property {string} hint What tells it from others.
 * @property {boolean} is_id Whether the name is an id, which means nothing to a person.
 */

const boxes = [$("from"), $("to")];

/**
 * Say whether a box names anything, by its text or by a chip before that.
 * @param {HTMLInputElement} box
 */
const isFilled = (box) => new FormData($("ask")).getAll(box.name).join("").trim() !== "";

/**
 * Keep a name in a box as a chip, and empty the box for another.
 * @param {HTMLInputElement} box
 * @param {string} name
 * @param {string} title
 */
function addChip(box, name, title) {
  const chip = Object.assign(withText("button", title), { type: "button", className: "chip" });
  chip.setAttribute("aria-label", `Remove ${title}`);
  const kept = { type: "hidden", name: box.name, value: name };
  chip.append(Object.assign(document.createElement("input"), kept));
  box.before(chip);
  box.value = "";
}

/**
 * Go to the address of the question in the form, or else to a box that is still empty.
 * @param {boolean} [isSwapped]
 */
function ask(isSwapped = false) {
  /** @type {Record<string, string>} */
  const other = isSwapped ? { from: "to", to: "from" } : {};
  const entries = [...new FormData($("ask"))].map(([key, text]) => [other[key] ?? key, `${text}`]);
  const given = entries.filter(([, text]) => text.trim());
  const empty = boxes.find((box) => !isFilled(box));
  if (empty && !isSwapped) empty.focus();
  else location.href = `?${new URLSearchParams(given)}`;
}

/**
 * Make a text box suggest nodes as the user types, to be chosen by mouse or keyboard.
 * @param {HTMLInputElement} box
 */
function addSuggestions(box) {
  const list = /** @type {HTMLElement} */ (document.getElementById(`${box.id}-list`));
  const frame = /** @type {HTMLElement} */ (list.parentElement);
  const remark = /** @type {HTMLElement} */ (list.nextElementSibling);
  /** @type {Suggestion[]} */
  let suggestions = [];
  let selected = -1; // the position in the list, or -1 for none
  let latestRequest = 0;
  let isAdding = false; // whether the user is collecting several, and so is not ready to ask

  /** Draw the list of suggestions, or hide it if there is nothing to say. */
  function draw() {
    const items = suggestions.map((match, position) => {
      const item = withText("li", match.title);
      item.id = `${list.id}-${position}`;
      item.append(withText("small", match.hint));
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
    frame.hidden = list.hidden && !remark.textContent;
    box.setAttribute("aria-expanded", String(!list.hidden));
    box.setAttribute("aria-activedescendant", selected < 0 ? "" : `${list.id}-${selected}`);
  }

  /** Close the list, and ignore any reply that is still on its way. */
  function close() {
    [suggestions, selected, remark.textContent] = [[], -1, ""];
    latestRequest++;
    draw();
  }

  /**
   * Put a suggestion into the box.
   * @param {Suggestion} match
   */
  function take({ name, title, hint, is_id }) {
    if (is_id || isAdding) addChip(box, name, is_id ? `${title} (${hint})` : title);
    else box.value = name;
  }

  /**
   * Take a suggestion, and ask unless the user is collecting several.
   * @param {number} position The suggestion's position, or -1 to keep what was typed.
   */
  function accept(position) {
    if (position >= 0) take(suggestions[position]);
    close();
    if (position < 0 || !isAdding) ask();
  }

  box.addEventListener("input", async () => {
    const thisRequest = ++latestRequest;
    selected = -1;
    const text = box.value.trim();
    /** @type {Suggestion[] | string} */
    const reply = await request(`suggestions?${new URLSearchParams([...question, ["text", text]])}`)
      .then((reply) => reply.json())
      .catch((error) => error.message);
    if (thisRequest !== latestRequest) return;
    suggestions = typeof reply === "string" ? [] : reply;
    const nothing = typeof reply === "string" ? reply : `No node fits “${text}”.`;
    remark.textContent = text && !suggestions.length ? nothing : "";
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
    else if (event.key === "Backspace" && !box.value) box.previousElementSibling?.remove();
    else {
      if (event.key === "Tab" && selected >= 0) take(suggestions[selected]);
      return;
    }
    event.preventDefault();
  });
  box.parentElement?.addEventListener("click", (event) => {
    around(event, ".chip")?.remove();
    if (around(event, ".add")) {
      isAdding = true;
      if (box.value.trim()) addChip(box, box.value.trim(), box.value.trim());
    }
    box.focus();
  });
}

boxes.forEach(addSuggestions);
$("swap").addEventListener("click", () => ask(true));
$("ask").addEventListener("submit", (event) => {
  event.preventDefault();
  ask();
});
// After Back, the browser would otherwise put in what was typed for the later question.
addEventListener("pageshow", () => $("ask").reset());

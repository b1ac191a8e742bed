// The panel that a click on a node or a link opens: what lies behind it, and what to ask next.

let latestPanel = 0;

/**
 * Return the address of the page's question with other values for some parameters.
 * @param {Record<string, string[]>} changes
 */
function changed(changes) {
  const kept = [...question].filter(([key]) => !(key in changes));
  const added = Object.entries(changes).flatMap(([key, values]) => values.map((one) => [key, one]));
  return `?${new URLSearchParams([...added, ...kept])}`;
}

/**
 * Offer to ask from a node or to it, to add it to a side, or to leave it out.
 * @param {string} name What to type to ask for the node.
 */
function fillMenu(name) {
  const [from, to] = ["from", "to"].map((side) => question.getAll(side));
  const isNamed = [...from, ...to].includes(name);
  /** Return a side without the node. If that leaves none, the question is turned round. */
  const rest = (/** @type {string[]} */ side, /** @type {string[]} */ other) =>
    side.length === 1 && side[0] === name ? other : side.filter((each) => each !== name);
  $("ask-from").href = changed({ from: [name], to: rest(to, from), each: [] });
  $("ask-to").href = changed({ from: rest(from, to), to: [name] });
  $("add-from").href = changed({ from: [...from, name] });
  $("add-to").href = changed({ to: [...to, name] });
  $("leave-out").href = changed({ without: [...question.getAll("without"), name] });
  $("add-from").hidden = isNamed || !from.length;
  $("add-to").hidden = isNamed || !to.length;
  $("leave-out").hidden = isNamed;
}

/**
 * Open the panel for an element with the attributes of `views/buttons.py`.
 * @param {Element} element
 */
async function showPanel(element) {
  const thisPanel = ++latestPanel;
  const name = element.getAttribute("data-name");
  $("panel-title").textContent = element.getAttribute("data-title");
  $("menu").hidden = name === null;
  if (name !== null) fillMenu(name);
  const address = `${element.getAttribute("data-about")}&${aboutQuestion}`;
  $("behind").textContent = "Looking it up…";
  tooltip.hidden = true;
  if (!$("panel").open) $("panel").showModal();
  $(name === null ? "close" : "ask-from").focus();
  try {
    const html = await (await request(address)).text();
    if (thisPanel === latestPanel) $("behind").innerHTML = html;
  } catch (error) {
    if (thisPanel === latestPanel) $("behind").textContent = /** @type {Error} */ (error).message;
  }
}

/**
 * Move the focus among a picture's nodes and then its links, which together are one stop for Tab.
 * @param {Element} picture
 * @param {number} step
 */
function moveInPicture(picture, step) {
  const parts = [...picture.querySelectorAll("[role=button]")];
  const isNode = (/** @type {Element} */ part) => Number(part.id.startsWith("node-"));
  parts.sort((one, other) => isNode(other) - isNode(one));
  const here = parts.indexOf(/** @type {Element} */ (document.activeElement));
  const next = parts.at(here < 0 ? Math.min(step, 0) : (here + step) % parts.length);
  if (next instanceof SVGElement) next.focus();
}

document.addEventListener("click", (event) => {
  const element = around(event, "[data-about]");
  if (element) showPanel(element);
  else if (event.target === $("panel")) {
    const { left, right, top, bottom } = $("panel").getBoundingClientRect();
    const { clientX: x, clientY: y } = event;
    if (x < left || x > right || y < top || y > bottom) $("panel").close();
  }
});
document.addEventListener("keydown", (event) => {
  const picture = around(event, ".picture:has([role=button])");
  const pressed = around(event, "[role=button], [role=switch]");
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  if (picture && step && !event.altKey) moveInPicture(picture, step);
  else if (pressed && [" ", "Enter"].includes(event.key)) {
    pressed.dispatchEvent(new MouseEvent("click", { bubbles: true }));
  } else return;
  event.preventDefault();
});

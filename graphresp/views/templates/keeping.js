// Keeping an answer, as a file or in the database, and reading the graph again.

/**
 * The reply to a request to store: what was stored, or a question that the user must settle first.
 * @typedef {object} StoreReply
 * @property {string} html
 * @property {Record<"id" | "label", string>} [consent] What agreeing is called, and its button.
 */

/**
 * Show the dialog, and say once it closes whether the user agreed.
 * @param {string} [consent] The label of the button that agrees. Without it, there is none.
 * @returns {Promise<boolean>}
 */
function showDialog(consent = "") {
  $("consent").hidden = !consent;
  $("consent").textContent = consent;
  $("cancel").textContent = consent ? "Cancel" : "Close";
  $("dialog").returnValue = "";
  $("dialog").setAttribute("aria-label", $("dialog").querySelector("h2")?.textContent ?? "");
  $("dialog").showModal();
  $("dialog").scrollTop = 0;
  return new Promise((resolve) => {
    const closed = () => resolve($("dialog").returnValue === "yes");
    $("dialog").addEventListener("close", closed, { once: true });
  });
}

/**
 * Do what a button stands for, only once at a time, and show in the dialog why it failed.
 * @param {Element} button
 * @param {string} failure The dialog's heading.
 * @param {() => Promise<void>} work
 */
async function attempt(button, failure, work) {
  if (button.ariaDisabled) return;
  button.ariaDisabled = "true"; // a button that is truly disabled would lose the focus
  try {
    await work();
  } catch (error) {
    const { name, message } = /** @type {Error} */ (error);
    $("dialog").children[0].replaceChildren(withText("h2", failure), withText("p", message));
    if (name !== "AbortError") showDialog();
  }
  button.ariaDisabled = null;
}

/**
 * Do some work while the status line says so.
 * @template T
 * @param {string} text
 * @param {Promise<T>} work
 */
function meanwhile(text, work) {
  setStatus(text, "busy");
  return work.finally(() => setStatus(""));
}

/** Store the analysis in the database, after asking for each consent that the server wants. */
async function storeAnalysis() {
  const body = new URLSearchParams([...aboutQuestion, ["name", $("name").value]]);
  for (;;) {
    /** @type {StoreReply} */
    const reply = await (
      await meanwhile("Storing…", request("store", { method: "POST", body }))
    ).json();
    $("dialog").children[0].innerHTML = reply.html;
    if (!(await showDialog(reply.consent?.label)) || !reply.consent) return;
    body.append("consent", reply.consent.id);
  }
}

/** Fetch the report and save it. A plain link could not tell why that failed. */
async function downloadReport() {
  const reply = await meanwhile("Writing the report…", request(`report.html?${aboutQuestion}`));
  const [, name] = (reply.headers.get("Content-Disposition") ?? "").split("''");
  const href = URL.createObjectURL(await reply.blob());
  Object.assign(document.createElement("a"), { href, download: decodeURIComponent(name) }).click();
}

/** Have the server read its graph again, and then reload the page. */
async function reloadGraph() {
  $("reload").textContent = "Reading…";
  await request("api/reload", { method: "POST" }).finally(() => {
    $("reload").textContent = "Reload";
  });
  location.reload();
}

/**
 * Copy the text before a button. Where the browser forbids that, it is at least selected.
 * @param {Element} button
 */
async function copy(button) {
  const block = /** @type {Element} */ (button.previousElementSibling);
  getSelection()?.selectAllChildren(block);
  try {
    await navigator.clipboard.writeText(block.textContent);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Selected: press Ctrl-C";
  }
}

document.addEventListener("click", (event) => {
  const button = around(event, "button");
  if (button?.id === "reload") attempt(button, "The graph was not read again", reloadGraph);
  if (button?.id === "download") attempt(button, "There is no report", downloadReport);
  if (button?.matches(".copy")) copy(button);
});
$("store")?.addEventListener("submit", (event) => {
  event.preventDefault();
  const button = /** @type {Element} */ ($("store")?.lastElementChild);
  attempt(button, "Storing failed", storeAnalysis);
});

// What the explorer's scripts share: the page's elements, its question, and its server.
// biome-ignore-all lint/correctness/noUnusedVariables: the scripts after this one use them

/**
 * The elements of `explorer.html` that the scripts use, by their ids.
 *
 * The status line, the actions and what is in them exist only while a question is shown.
 * @typedef {Record<"from" | "to" | "name", HTMLInputElement>
 *   & Record<"ask-from" | "ask-to" | "add-from" | "add-to" | "leave-out", HTMLAnchorElement>
 *   & Record<"reload" | "swap" | "consent" | "cancel" | "close", HTMLButtonElement>
 *   & Record<"actions" | "menu" | "stale" | "behind" | "panel-title", HTMLElement>
 *   & Record<"ask", HTMLFormElement>
 *   & Record<"dialog" | "panel", HTMLDialogElement>
 *   & Record<"status" | "download", HTMLElement | null>
 *   & Record<"store", HTMLFormElement | null>} PageElements
 */

/**
 * Return the page's element with an id.
 * @template {keyof PageElements} Id
 * @param {Id} id
 */
const $ = (id) => /** @type {PageElements[Id]} */ (document.getElementById(id));

// The question that the page answers, whatever its boxes hold by now.
const question = new URLSearchParams(location.search);
// Each request says when the page's graph was read, so that no answer mixes two graphs.
const readAt = /** @type {HTMLTimeElement} */ (document.querySelector("time")).dateTime;
const aboutQuestion = new URLSearchParams([...question, ["read", readAt]]);
// Leaving the page aborts its requests, which takes its question out of the server's queue.
const pendingRequests = new AbortController();
addEventListener("pagehide", () => pendingRequests.abort());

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
 * Make an element with a text.
 * @param {string} tag
 * @param {string} text
 */
function withText(tag, text) {
  const element = document.createElement(tag);
  element.textContent = text;
  return element;
}

/**
 * Write the status line.
 * @param {string} text
 * @param {"" | "busy" | "note"} [kind] The CSS class: work that is going on, or a failure.
 */
function setStatus(text, kind = "") {
  const line = /** @type {HTMLElement} */ ($("status"));
  line.textContent = text;
  line.className = kind;
}

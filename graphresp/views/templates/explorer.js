const $ = id => document.getElementById(id);
const asked = new URLSearchParams(location.search);
asked.set("read", document.querySelector("time").dateTime);  // so that no answer mixes two graphs
const boxes = [$("from"), $("to")];
const visit = new AbortController();  // leaving the page frees the queue of its question

async function ask(url, options) {
  const reply = await fetch(url, { signal: visit.signal, ...options }).catch(error => {
    throw error.name === "AbortError" ? error : new Error("The explorer has ended. Start it again with: graphresp explore");
  });
  if (reply.ok) return reply;
  const text = await reply.text(), isJson = reply.headers.get("Content-Type") === "application/json";
  throw new Error(reply.status === 500 ? "That failed. The terminal says why." : isJson ? JSON.parse(text).error : text);
}

function suggestFor(box) {
  const list = $(box.id + "-list");
  let found = [], chosen = -1, turn = 0;
  function show() {
    list.replaceChildren(...found.map((match, number) => {
      const item = Object.assign(document.createElement("li"), { id: `${list.id}-${number}`, textContent: match.title });
      const remarks = [match.label, match.redirect && `from “${match.redirect}”`, match.key];
      item.append(Object.assign(document.createElement("small"), { textContent: remarks.filter(Boolean).join(", ") }));
      item.setAttribute("role", "option");
      item.setAttribute("aria-selected", number === chosen);
      item.addEventListener("mousedown", event => { event.preventDefault(); take(number); });
      return item;
    }));
    list.hidden = !found.length;
    box.setAttribute("aria-expanded", !list.hidden);
    box.setAttribute("aria-activedescendant", chosen < 0 ? "" : `${list.id}-${chosen}`);
  }
  function close() {
    [found, chosen] = [[], -1];
    turn++;  // a reply that is still on its way no longer counts
    show();
  }
  function take(number) {
    if (number >= 0) box.value = found[number].name;
    close();
    const empty = boxes.find(other => !other.value.trim());
    if (empty) empty.focus(); else $("ask").requestSubmit();
  }
  box.addEventListener("input", async () => {
    const mine = ++turn;
    chosen = -1;
    const matches = await ask("suggestions?" + new URLSearchParams({ text: box.value })).then(reply => reply.json(), () => []);
    if (mine !== turn) return;
    [found, chosen] = [matches, -1];
    show();
  });
  box.addEventListener("blur", close);
  box.addEventListener("keydown", event => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    // In Safari, the Enter that ends a composition comes after it, and only its key code tells.
    if (event.isComposing || event.keyCode === 229) return;
    if (step && found.length) {
      chosen = (chosen + 1 + step + found.length + 1) % (found.length + 1) - 1;
      show();
    } else if (event.key === "Enter") take(chosen);
    else if (event.key === "Escape") close();
    else {
      if (event.key === "Tab" && chosen >= 0) box.value = found[chosen].name;
      return;
    }
    event.preventDefault();
  });
}

function address(from, to, ...more) {
  const without = [...asked.getAll("without"), ...more].map(name => ["without", name]);
  return "?" + new URLSearchParams([["from", from], ["to", to], ...without]);
}

function offer(name, title, element) {
  const menu = $("menu"), [from, to] = boxes.map(box => box.value), place = element.getBoundingClientRect();
  menu.firstChild.textContent = title;
  // Asking from where the question ended turns it round.
  $("ask-from").href = address(name, name === to ? from : to);
  $("ask-to").href = address(name === from ? to : from, name);
  $("leave-out").href = address(from, to, name);
  $("leave-out").hidden = [from, to].includes(name);
  menu.showPopover();
  menu.style.left = Math.max(4, Math.min(place.left, innerWidth - menu.offsetWidth - 20)) + "px";
  menu.style.top = scrollY + Math.min(place.bottom + 4, innerHeight - menu.offsetHeight - 4) + "px";
  $("ask-from").focus({ preventScroll: true });
}

function tell({ html, text }, consent = "") {
  const content = $("dialog").firstChild;
  if (html) content.innerHTML = html; else content.textContent = text;
  Object.assign($("replace"), { hidden: !consent, textContent: consent });
  $("dialog").returnValue = "";
  if (!$("dialog").open) $("dialog").showModal();
}

async function showPaths(j, i) {
  tell({ text: "Searching for paths…" });
  const content = await ask(`paths?${asked}&j=${j}&i=${i}`).then(async reply => ({ html: await reply.text() }), error => ({ text: error.message }));
  if ($("dialog").open) tell(content);
}

function onPress(id, label, action) {
  const element = $(id);
  if (!element) return;  // a member that is not drawn
  Object.entries({ tabindex: 0, role: "button", "aria-label": label }).forEach(pair => element.setAttribute(...pair));
  element.addEventListener("click", () => action(element));
  element.addEventListener("keydown", event => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    action(element);
  });
}

function report(text, kind = "") {
  Object.assign($("status"), { textContent: text, className: kind });
}

async function answer() {
  try {
    for (let number = 0, work = "Tracing the flow…"; work; number++) {
      report(work, "busy");
      const { html, hover, next, stale } = await (await ask(`stage/${number}?${asked}`)).json();
      const parsed = Object.assign(document.createElement("template"), { innerHTML: html });
      for (const section of [...parsed.content.children]) {
        if ($(section.id).querySelector("details[open]")) section.querySelector("details")?.setAttribute("open", "");
        $(section.id).replaceWith(section);
      }
      work = next;
      Object.assign($("stale"), { hidden: !stale, textContent: stale });
      explainAll(hover);
      for (const [id, [name, title]] of Object.entries(hover.nodes)) {
        if (name !== null) onPress(id, title, element => offer(name, title, element));
      }
      for (const [id, ends] of Object.entries(hover.hidden)) onPress(id, hover.arrows[id], () => showPaths(...ends));
    }
    report("");
    $("download").href = `report.html?${asked}`;
    $("actions").hidden = false;
  } catch (error) {
    if (error.name !== "AbortError") report(error.message, "note");
  }
}

async function store(replace = "") {
  const body = new URLSearchParams([...asked, ["name", $("name").value], ["replace", replace]]);
  const button = $("store").querySelector("button");
  button.disabled = true;
  report("Storing…", "busy");
  try {
    const { confirm, consent, html } = await (await ask("store", { method: "POST", body })).json();
    tell({ html, text: confirm }, consent);
  } catch (error) {
    tell({ text: error.message });
  }
  button.disabled = false;
  report("");
}

async function readAgain() {
  Object.assign($("reload"), { disabled: true, textContent: "Reading…" });
  await ask("api/reload", { method: "POST" }).then(() => location.reload(), error => tell({ text: error.message }));
  Object.assign($("reload"), { disabled: false, textContent: "Reload" });
}

boxes.forEach(suggestFor);
$("reload").addEventListener("click", readAgain);
addEventListener("pagehide", () => visit.abort());
addEventListener("pageshow", ({ persisted }) => {
  if (persisted) location.reload();  // its requests were aborted when it was left
  boxes.forEach(box => { box.value = asked.get(box.id) ?? ""; });
});
$("swap").addEventListener("click", () => {
  [boxes[0].value, boxes[1].value] = [boxes[1].value, boxes[0].value];
  if (boxes.every(box => box.value.trim())) $("ask").requestSubmit();
});
document.addEventListener("click", ({ target }) => {
  if (target.matches("button.node")) offer(target.dataset.name, target.textContent, target);
  if (target.matches("button.paths")) showPaths(target.dataset.j, target.dataset.i);
});
$("dialog").addEventListener("close", () => { if ($("dialog").returnValue === "replace") store($("name").value); });
$("store")?.addEventListener("submit", event => { event.preventDefault(); store(); });
if ($("status")) answer();

// Makes a combobox of each `forms.picker`. Without this the server reads the typed text.
// What is typed is posted, so that it is never in an address.

const MOST_SHOWN = 20;
const PAUSE_MS = 150;
const UNSTROKED = { ł: "l", ø: "o", đ: "d", ß: "ss" };
let made = 0;

// As `folded` in base/matching.py.
const folded = (text) =>
  text.toLowerCase().replace(/[łøđß]/g, (letter) => UNSTROKED[letter])
    .normalize("NFKD").replace(/\p{M}/gu, "").trim().replace(/\s+/g, " ");

function element(tag, properties = {}, ...children) {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

const described = ({ label, remark }) => [label, " ", element("small", {}, remark)];

function findInPage(picker, text) {
  const typed = folded(text);
  const words = typed.split(" ");
  const found = [];
  for (const option of picker.querySelectorAll("datalist option")) {
    const names = [option.value, ...option.dataset.codes.split("\t")].map(folded);
    if (!words.every((word) => names.join(" ").includes(word))) continue;
    const starts = words.every((word) => ` ${names[0]}`.includes(` ${word}`));
    const rank = typed && names.includes(typed) ? 0 : starts ? 1 : 2;
    found.push({ id: option.dataset.id, label: option.value, remark: option.textContent, rank });
  }
  found.sort((first, second) => first.rank - second.rank);
  const note = found.length > MOST_SHOWN ? picker.dataset.more : found.length ? "" : picker.dataset.none;
  return { candidates: found.slice(0, MOST_SHOWN), note };
}

async function askServer(picker, text, csrf) {
  try {
    const answer = await fetch(picker.dataset.source, {
      method: "POST",
      headers: { accept: "application/json" },
      body: new URLSearchParams({ csrf, text }),
    });
    const { candidates = [], note = "", problems } = await answer.json();
    return { candidates, note: problems?.join(" ") ?? note };
  } catch {
    return { candidates: [], note: picker.dataset.failed };
  }
}

function enhance(picker) {
  const input = picker.querySelector(".picker-box input");
  if (input.role) return;
  const several = "several" in picker.dataset;
  const list = element("ul", { id: `picker-list-${++made}`, role: "listbox", tabIndex: -1 });
  const note = element("p", { className: "hint" });
  const popup = element("div", { className: "picker-popup", hidden: true }, list, note);
  const status = element("span", { className: "visually-hidden", role: "status" });
  let candidates = [];
  let active = -1;
  let asked = 0; // Counts questions, so that a late answer to an old one is dropped.

  list.ariaLabel = picker.querySelector("label").textContent;
  input.removeAttribute("list");
  input.setAttribute("aria-controls", list.id);
  Object.assign(input, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false" });
  input.after(popup, status);

  function activate(index) {
    active = index;
    [...list.children].forEach((option, at) => (option.ariaSelected = String(at === index)));
    if (index < 0) return input.removeAttribute("aria-activedescendant");
    input.setAttribute("aria-activedescendant", list.children[index].id);
    list.children[index].scrollIntoView({ block: "nearest" });
  }

  function close() {
    asked += 1;
    activate(-1);
    popup.hidden = true;
    input.ariaExpanded = "false";
  }

  async function suggest(text, pause = 0) {
    const question = ++asked;
    let found;
    if (picker.dataset.source) {
      await new Promise((resolve) => setTimeout(resolve, pause));
      if (question !== asked) return;
      found = await askServer(picker, text, input.form.elements.csrf.value);
      if (question !== asked) return;
    } else {
      found = findInPage(picker, text);
    }
    candidates = found.candidates;
    list.replaceChildren(...candidates.map((candidate, index) => element(
      "li", { id: `${list.id}-${index}`, role: "option", onclick: () => choose(candidate) },
      ...described(candidate),
    )));
    note.textContent = found.note;
    note.hidden = !found.note;
    list.hidden = !candidates.length;
    popup.hidden = false;
    input.ariaExpanded = String(candidates.length > 0);
    status.textContent = `${picker.dataset.count} ${candidates.length}. ${found.note}`;
    activate(several && text && candidates.length ? 0 : -1);
  }

  function keep(candidate) {
    picker.querySelector(".picker-doubt")?.remove();
    if (several) return;
    picker.querySelector("input[type=hidden]").value = candidate?.id ?? "";
    picker.querySelector(".picker-remark").textContent = candidate?.remark ?? "";
  }

  function tick(candidate) {
    const picked = picker.querySelector(".picked");
    picked.querySelector(`[value="${candidate.id}"]`)?.parentElement.remove();
    const box = { type: "checkbox", name: picker.dataset.picker, value: candidate.id, checked: true };
    picked.append(element(
      "label", { className: "choice" }, element("input", box), element("span", {}, ...described(candidate)),
    ));
  }

  function choose(candidate) {
    keep(candidate);
    if (several) tick(candidate);
    input.value = several ? "" : candidate.label;
    status.textContent = `${candidate.label} ${candidate.remark}`;
    close();
    if ("submits" in picker.dataset) input.form.requestSubmit();
  }

  // When something is chosen already, the list shows what else there is.
  const open = () => suggest(picker.querySelector("input[type=hidden]")?.value ? "" : input.value);

  input.addEventListener("input", () => {
    keep(null);
    activate(-1);
    suggest(input.value, PAUSE_MS);
  });
  input.addEventListener("click", () => {
    if (!popup.hidden) return;
    if (picker.querySelector("input[type=hidden]")?.value) input.select();
    open();
  });
  input.addEventListener("blur", close);
  popup.addEventListener("mousedown", (event) => event.preventDefault()); // The input keeps the focus.
  input.addEventListener("keydown", async (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (step) {
      event.preventDefault();
      if (popup.hidden) {
        await open();
        activate(-1);
      }
      const count = popup.hidden ? 0 : candidates.length;
      if (count) activate(active < 0 && step < 0 ? count - 1 : (active + step + count) % count);
    } else if (event.key === "Enter" && active >= 0) {
      event.preventDefault();
      choose(candidates[active]);
    } else if (event.key === "Enter" && several && input.value) {
      event.preventDefault(); // They are adding one, and not yet done with the form.
    } else if (event.key === "Escape" && !popup.hidden) {
      event.stopPropagation();
      close();
    }
  });
}

document.querySelectorAll("[data-picker]").forEach(enhance);

// Some come later, with the fields of another type.
new MutationObserver((changes) => {
  for (const node of changes.flatMap((change) => [...change.addedNodes])) {
    node.querySelectorAll?.("[data-picker]").forEach(enhance);
  }
}).observe(document.body, { childList: true, subtree: true });

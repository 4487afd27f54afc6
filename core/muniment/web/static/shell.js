// Small comforts. Every page works without them.

const closeMenus = (except) => {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (!menu.contains(except)) menu.open = false;
  }
};

document.addEventListener("click", (event) => closeMenus(event.target));

document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  document.querySelector("details.menu[open] > summary")?.focus();
  closeMenus(null);
});

// A double click must not send a form twice. The pause ends by itself, for forms that download.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented) return;
  if (form.dataset.sent) {
    event.preventDefault();
    return;
  }
  form.dataset.sent = "yes";
  setTimeout(() => delete form.dataset.sent, 1500);
});

// A choice that decides what the rest of a page asks is applied at once, if it was made by pointer.
// From the keyboard every arrow press is a change, so there the button stays the way to apply it.
for (const select of document.querySelectorAll(".type-choice:not([data-swaps]) select")) {
  let byPointer = false;
  select.addEventListener("pointerdown", () => (byPointer = true));
  select.addEventListener("keydown", () => (byPointer = false));
  select.addEventListener("change", () => byPointer && select.form.submit());
}

// A type brings its fields into the form below, which keeps its files and what was typed.
const chooser = document.querySelector("[data-swaps]");
if (chooser) {
  const send = document.querySelector(".type-fields").closest("form").querySelector(".primary");
  let newest;
  chooser.querySelector("button").hidden = true;
  chooser.addEventListener("change", async () => {
    const address = (newest = `${location.pathname}?${new URLSearchParams(new FormData(chooser))}`);
    send.disabled = true;
    const text = await fetch(address).then((answer) => answer.text(), () => "");
    if (address !== newest) return;
    const page = new DOMParser().parseFromString(text, "text/html");
    if (!page.querySelector(".type-fields")) return chooser.submit(); // That page says why not.
    for (const part of [".type-fields", "#notes-type"]) {
      document.querySelector(part).replaceWith(page.querySelector(part));
    }
    history.replaceState(null, "", address);
    send.disabled = false;
  });
}

// One box that ticks all the rows of a list.
for (const all of document.querySelectorAll("[data-ticks]")) {
  all.hidden = false;
  all.addEventListener("change", () => {
    for (const box of all.form.querySelectorAll(`[name="${all.dataset.ticks}"]`)) box.checked = all.checked;
  });
}

// A page that waits for background work follows it for a while, unless the reader has started on it.
const refresh = document.querySelector("[data-refresh]");
if (refresh) {
  const rounds = Number(sessionStorage.getItem(location.pathname) ?? 0);
  const timer = rounds < 20 && setTimeout(() => {
    sessionStorage.setItem(location.pathname, rounds + 1);
    location.replace(refresh.href);
  }, 1500 + rounds * 500);
  for (const name of ["keydown", "pointerdown"]) addEventListener(name, () => clearTimeout(timer));
} else {
  sessionStorage.removeItem(location.pathname);
}

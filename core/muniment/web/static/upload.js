// Sends the upload form one record at a time, with a progress bar and an outcome for each.

const form = document.getElementById("upload");
const picker = form.elements.files;
const panel = document.getElementById("progress");
const words = form.dataset;
const AT_ONCE = 3;
const count = { filed: 0, failed: 0, busy: 0 };

function element(name, properties, parent) {
  return parent.appendChild(Object.assign(document.createElement(name), properties));
}

function addRow(files) {
  const cell = element("div", {}, element("li", {}, panel.querySelector("ul")));
  element("p", { textContent: files.map((file) => file.name).join(", ") }, cell);
  const bar = element("progress", { max: 1, value: 0, ariaLabel: files[0].name }, cell);
  const status = element("p", { className: "muted", textContent: words.waiting }, cell);
  return { files, cell, bar, status };
}

function finish(row, { records = [], problems = [], fields = [] }) {
  row.bar.remove();
  row.status.remove();
  for (const record of records) {
    element("a", { href: record.url, textContent: record.reference }, row.cell);
    for (const warning of record.warnings) {
      element("p", { className: "muted", textContent: warning }, row.cell);
    }
  }
  for (const problem of problems) {
    element("p", { className: "error", textContent: problem }, row.cell);
  }
  for (const name of fields) document.getElementById(`field-${name}`)?.setAttribute("aria-invalid", "true");
  row.cell.parentElement.classList.toggle("failed", !records.length);
  count[records.length ? "filed" : "failed"] += 1;
  return records.length > 0;
}

function forgetFailures() {
  count.failed = 0;
  for (const row of panel.querySelectorAll(".failed")) row.remove();
  for (const field of form.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
}

function send(row, fields) {
  if (row.files.some((file) => file.size > Number(words.largest))) {
    return Promise.resolve({ problems: [words.tooLarge] });
  }
  const body = new FormData();
  for (const [name, value] of fields) body.append(name, value);
  for (const file of row.files) body.append("files", file);
  row.status.textContent = words.sending;
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open("POST", location.pathname + location.search);
    request.setRequestHeader("Accept", "application/json");
    request.responseType = "json";
    request.upload.onprogress = (event) => (row.bar.value = event.loaded / event.total);
    request.onloadend = () => resolve(request.response ?? { problems: [words.lost] });
    request.send(body);
  });
}

form.addEventListener("submit", async (event) => {
  const files = [...picker.files];
  if (!files.length) return; // The server says what is missing.
  event.preventDefault();
  const fields = [...new FormData(form)].filter(([name]) => name !== "files");
  const together = form.elements.grouping.value === "together";
  const waiting = (together ? [files] : files.map((file) => [file])).map(addRow);
  picker.value = "";
  panel.hidden = false;
  panel.focus();
  if (!count.busy) forgetFailures();
  count.busy += 1;
  const unsent = new DataTransfer();
  const sender = async () => {
    for (let row; (row = waiting.shift()); ) {
      if (!finish(row, await send(row, fields))) row.files.forEach((file) => unsent.items.add(file));
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, sender));
  count.busy -= 1;
  if (!picker.files.length) picker.files = unsent.files; // Ready for another try.
  panel.querySelector("[role=status]").textContent = words.summary
    .replace("{filed}", count.filed)
    .replace("{failed}", count.failed);
});

addEventListener("beforeunload", (event) => count.busy && event.preventDefault());

// The whole page takes a drop: a near miss would otherwise make the browser open the file.
const zone = form.querySelector(".drop-zone");
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.toggle("over", name === "dragover");
    if (name === "drop") picker.files = event.dataTransfer.files;
  });
}

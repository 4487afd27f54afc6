// The viewer's frame: its buttons and keys, and asking the server.

class Viewer {
  static KEYS = {
    f: "find", n: "next-hit", p: "previous-hit",
    j: "next-page", k: "previous-page", g: "go",
    "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "fit",
    r: "rotate", a: "rotate-all", t: "thumbnails", w: "window",
  };

  constructor(frame) {
    this.frame = frame;
    this.texts = frame.querySelector(".viewer-texts").dataset;
    this.scroller = frame.querySelector(".viewer-scroll");
    if (new URLSearchParams(location.search).has("prepared")) this.changeAddress("prepared", null);
    if (frame.dataset.form === "waiting") this.prepare().then((answer) => answer && this.reload());
    if (!this.scroller) return;

    frame.classList.add("live");
    new ResizeObserver(() => this.fitScreen()).observe(document.querySelector(".page-head"));
    this.fitScreen();
    this.pages = frame.dataset.form === "pages" ? new DocumentPages(this) : null;
    this.finder = new Finder(this, this.pages ?? new DocumentText(this));
    if ("incomplete" in frame.dataset) this.complete();
    if (frame.dataset.search) this.scroller.focus({ preventScroll: true });
    if (frame.dataset.search && frame.getBoundingClientRect().top > innerHeight / 3) frame.scrollIntoView({ block: "nearest" });

    frame.addEventListener("click", (event) => this.act(event.target.closest("[data-action]")?.dataset.action));
    frame.addEventListener("keydown", (event) => this.onKey(event));
    // The browser's own search would see only the pages that are loaded. A second press reaches it.
    document.addEventListener("keydown", (event) => {
      const isFind = (event.ctrlKey || event.metaKey) && event.key === "f";
      if (!isFind || !this.pages || event.target === this.finder.box) return;
      event.preventDefault();
      this.act("find");
    });
  }

  changeAddress(name, value) {
    const address = new URL(location);
    if (value) address.searchParams.set(name, value);
    else address.searchParams.delete(name);
    history.replaceState(null, "", address);
  }

  // Not if the reader is already on their way to another page.
  reload() {
    if (!this.isLeaving) location.replace(this.frame.dataset.prepared);
  }

  fitScreen() {
    if (this.frame.classList.contains("fills-window")) return;
    this.frame.style.setProperty("--top", `${this.frame.getBoundingClientRect().top + scrollY}px`);
  }

  say(name, ...values) {
    return this.texts[name].replace(/\{(\d)\}/g, (_, index) => values[index]);
  }

  address(action, values = {}) {
    return `${this.frame.dataset.address.replace("ACTION", action)}&${new URLSearchParams(values)}`;
  }

  async ask(address, options = {}) {
    const answer = await fetch(address, { ...options, headers: { accept: "application/json" } }).catch(() => null);
    if (answer?.ok) return answer.json();
    const said = await answer?.json().catch(() => null);
    throw new Error(said?.problems?.[0] ?? this.say("failed"));
  }

  // What a person types is posted, so that it is in no address.
  post(action, values) {
    const { csrf, search } = this.frame.dataset;
    const body = new URLSearchParams({ csrf, ...values });
    return this.ask(this.address(action, { search }), { method: "POST", body });
  }

  reasonOfFailure(address) {
    const fallback = this.say("failed");
    return this.ask(address).then(() => fallback, (error) => (error instanceof SyntaxError ? fallback : error.message));
  }

  async prepare() {
    const leave = () => (this.isLeaving = true);
    addEventListener("beforeunload", leave);
    const answer = await this.ask(this.address("prepare")).catch(() => null);
    removeEventListener("beforeunload", leave);
    return answer;
  }

  // The page did not wait to learn the sizes of a PDF's pages, or whether a file has attachments.
  async complete() {
    const answer = await this.prepare();
    if (answer?.ratios) this.pages?.setRatios(answer.ratios);
    if (answer?.parts && !this.frame.querySelector(".viewer-attachments")) this.reload();
  }

  reveal(box) {
    const view = this.scroller.getBoundingClientRect();
    if (box.top < view.top + 20 || box.bottom > view.bottom - 40) this.scroller.scrollTop += box.top - view.top - view.height / 3;
    if (box.left < view.left || box.right > view.right - 20) this.scroller.scrollLeft += box.left - view.left - view.width / 3;
  }

  // Single keys work only while the focus is in the viewer, so they disturb no screen reader elsewhere.
  onKey(event) {
    if (event.key === "Escape") {
      event.preventDefault(); // It would empty the box, and so end the finding.
      if (event.target.matches("input")) this.scroller.focus({ preventScroll: true });
      else if (this.frame.classList.contains("fills-window")) this.act("window");
      return;
    }
    const action = Viewer.KEYS[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input")) return;
    event.preventDefault();
    this.act(action);
  }

  act(action) {
    const { pages, finder, frame } = this;
    const press = (isOn) => frame.querySelector(`[data-action="${action}"]`)?.setAttribute("aria-pressed", isOn);
    const actions = {
      find: () => (finder.box.focus(), finder.box.select()),
      "next-hit": () => finder.step(1),
      "previous-hit": () => finder.step(-1),
      "next-page": () => pages?.step(1),
      "previous-page": () => pages?.step(-1),
      go: () => pages?.box?.focus(),
      "zoom-in": () => pages?.zoomBy(1),
      "zoom-out": () => pages?.zoomBy(-1),
      fit: () => pages?.zoomBy(0),
      rotate: () => pages?.rotate(false),
      "rotate-all": () => pages?.rotate(true),
      thumbnails: () => pages && press(pages.toggleThumbnails()),
      window: () => press(this.toggleWindow()),
    };
    actions[action]?.();
  }

  // What the frame covers must not be reached with Tab.
  toggleWindow() {
    const fills = this.frame.classList.toggle("fills-window");
    for (let inner = this.frame; inner !== document.body; inner = inner.parentElement) {
      for (const other of inner.parentElement.children) other.inert = fills && other !== inner;
    }
    return fills;
  }
}

new Viewer(document.querySelector(".viewer-frame"));

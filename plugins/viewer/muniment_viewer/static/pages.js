// The pages of a document: loading those in view, scrolling, zooming and the strip of thumbnails.

// Runs one piece of work at a time, so that a long document leaves the browser's connections free.
class OneAtATime {
  constructor(next, work) {
    Object.assign(this, { next, work, isBusy: false });
  }

  async run() {
    if (this.isBusy) return;
    this.isBusy = true;
    try {
      for (let wanted; (wanted = this.next()); ) await this.work(wanted);
    } finally {
      this.isBusy = false;
    }
  }
}

function hasLoaded(picture) {
  return new Promise((resolve) => {
    picture.onload = picture.onerror = () => resolve(picture.naturalWidth > 0);
    if (picture.complete) picture.onload();
  });
}

class DocumentPages {
  static ZOOMS = [0.25, 0.35, 0.5, 0.65, 0.8, 1, 1.25, 1.5, 2, 3, 4];
  static WIDEST_FIT = 1000;
  static KEPT_AROUND = 20;

  constructor(viewer) {
    const { frame } = (this.viewer = viewer);
    this.scroller = frame.querySelector(".viewer-scroll");
    this.list = frame.querySelector(".viewer-pages");
    this.strip = frame.querySelector(".viewer-strip");
    this.box = frame.querySelector('.viewer-go [name="at"]');
    Object.assign(this, { zoom: 1, hits: [], widest: DocumentPages.WIDEST_FIT });

    const start = Number(frame.dataset.at) || 1;
    const firstPicture = this.list.querySelector("img");
    const count = Number(frame.dataset.count);
    this.pages = Array.from({ length: count }, (_, index) => this.newPage(index + 1, count));
    this.current = this.pages[start - 1];
    this.current.started = firstPicture;
    this.inAddress = start; // So that reloading, or Back, comes to the same page.
    this.list.replaceChildren(...this.pages.map((page) => page.element));
    this.list.style.setProperty("--ratio", Math.SQRT2);
    this.setRatios(frame.dataset.ratios.split(" ").filter(Boolean).map(Number));

    const nextFor = (isWanted) => () => this.nearby().find(isWanted);
    this.queues = [
      new OneAtATime(nextFor((page) => this.needsPicture(page)), (page) => this.loadPicture(page)),
      new OneAtATime(nextFor((page) => page.size && !page.words), (page) => this.loadWords(page, true)),
      new OneAtATime(nextFor((page) => page.words === "scan"), (page) => this.loadWords(page, false)),
      new OneAtATime(() => this.missingThumbnails(), (pages) => this.loadThumbnails(pages)),
    ];
    this.fit();
    this.goTo(start);
    new ResizeObserver(() => this.keepingPlace(() => this.fit())).observe(this.scroller);
    this.scroller.addEventListener("scroll", () => this.followScroll(), { passive: true });
    this.strip.addEventListener("scroll", () => this.loadSoon(), { passive: true });
    this.box?.addEventListener("focus", () => this.box.select());
    this.box?.form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.goTo(parseInt(this.box.value, 10) || this.current.number);
      this.scroller.focus({ preventScroll: true });
      this.box.value = this.current.number;
    });
  }

  newPage(number, count) {
    const element = document.createElement("div");
    const sheet = element.appendChild(document.createElement("div"));
    element.className = "viewer-page";
    element.dataset.page = number;
    sheet.className = "viewer-sheet";
    return { number, element, sheet, turns: 0, label: this.viewer.say("page", number, count) };
  }

  setRatios(ratios) {
    this.keepingPlace(() => ratios.forEach((ratio, index) => this.setRatio(this.pages[index], ratio)));
  }

  setRatio(page, ratio) {
    page.ratio = ratio;
    page.element.style.setProperty("--ratio", ratio);
  }

  // Whatever changes the size of pages leaves the reader at the same place in the same page.
  keepingPlace(change) {
    const { scroller } = this;
    const { element } = this.current;
    const down = (scroller.scrollTop - element.offsetTop) / (element.offsetHeight || 1);
    const across = (scroller.scrollLeft + scroller.clientWidth / 2) / scroller.scrollWidth;
    const wasAtTop = scroller.scrollTop === 0 && this.current.number === 1;
    change();
    scroller.scrollTop = wasAtTop ? 0 : element.offsetTop + down * element.offsetHeight;
    scroller.scrollLeft = across * scroller.scrollWidth - scroller.clientWidth / 2;
    this.ownScroll = scroller.scrollTop;
    this.loadSoon();
  }

  fit() {
    const room = this.scroller.clientWidth - 2 * parseFloat(getComputedStyle(this.list).paddingLeft);
    this.width = Math.floor(Math.min(room, this.widest) * this.zoom);
    this.list.style.setProperty("--width", this.width);
    this.viewer.frame.querySelector("[data-zoom]").textContent = `${Math.round(this.zoom * 100)}%`;
  }

  // A step in or out, or with 0 back to the width.
  zoomBy(step) {
    const { ZOOMS } = DocumentPages;
    this.zoom = step ? (ZOOMS[ZOOMS.indexOf(this.zoom) + step] ?? this.zoom) : 1;
    this.keepingPlace(() => this.fit());
  }

  // Mostly just one page of a scan lies on its side.
  rotate(all) {
    const turns = (this.current.turns + 1) % 4;
    this.keepingPlace(() => {
      for (const page of all ? this.pages : [this.current]) {
        page.turns = turns;
        page.element.style.setProperty("--turn", `${turns * 90}deg`);
        page.element.classList.toggle("sideways", turns % 2 === 1);
      }
    });
  }

  goTo(number) {
    const page = this.pages[Math.min(Math.max(number, 1), this.pages.length) - 1];
    this.scroller.scrollTop = page.number === 1 ? 0 : page.element.offsetTop - 8;
    this.ownScroll = this.scroller.scrollTop;
    this.setCurrent(page);
    this.load();
  }

  step(pages) {
    this.goTo(this.current.number + pages);
  }

  pageAt(height) {
    let [low, high] = [0, this.pages.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.pages[middle].element.offsetTop <= height) low = middle;
      else high = middle - 1;
    }
    return this.pages[low];
  }

  followScroll() {
    const { scrollTop, scrollHeight, clientHeight } = this.scroller;
    const isOurs = Math.abs(scrollTop - this.ownScroll) <= 1;
    if (!isOurs) {
      this.ownScroll = this.wantedHit = undefined;
      const isAtEnd = scrollTop > 0 && scrollTop + clientHeight >= scrollHeight - 1;
      this.setCurrent(isAtEnd ? this.pages.at(-1) : this.pageAt(scrollTop + Math.min(scrollTop, clientHeight / 3)));
    }
    this.loadSoon();
  }

  setCurrent(page) {
    this.current.thumbnail?.removeAttribute("aria-current");
    this.current = page;
    if (this.box && document.activeElement !== this.box) this.box.value = page.number;
    if (!page.thumbnail) return;
    page.thumbnail.setAttribute("aria-current", "page");
    const { offsetTop, offsetHeight } = page.thumbnail;
    const lowest = offsetTop + offsetHeight - this.strip.clientHeight;
    this.strip.scrollTop = Math.min(Math.max(this.strip.scrollTop, lowest), offsetTop);
  }

  // The current page, then the others in view, then the next and the previous.
  nearby() {
    const { scrollTop, clientHeight } = this.scroller;
    const [first, last] = [this.pageAt(scrollTop).number, this.pageAt(scrollTop + clientHeight).number];
    return [this.current, ...this.pages.slice(first - 1, last + 1), this.pages[first - 2]].filter(Boolean);
  }

  // Pages that fly by while someone drags the scroll bar are not fetched.
  loadSoon() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.load(), 80);
  }

  load() {
    for (const page of this.pages) {
      if (page.size && Math.abs(page.number - this.current.number) > DocumentPages.KEPT_AROUND) {
        page.sheet.querySelector("img").remove();
        page.size = null;
      }
    }
    for (const queue of this.queues ?? []) queue.run();
    if (this.current.number !== this.inAddress) this.viewer.changeAddress("at", (this.inAddress = this.current.number));
  }

  get wantedSize() {
    return this.width * devicePixelRatio > 1500 ? "large" : "normal";
  }

  needsPicture(page) {
    return !page.failure && (!page.size || (page.size === "normal" && this.wantedSize === "large"));
  }

  async loadPicture(page) {
    const size = page.started ? "normal" : this.wantedSize;
    const address = this.viewer.address("image", { page: page.number, size });
    const picture = page.started ?? Object.assign(new Image(), { src: address });
    page.started = null;
    picture.alt = page.label;
    if (!(await hasLoaded(picture))) return this.showFailure(page, address);
    page.sheet.querySelector("img")?.remove();
    page.sheet.prepend(picture);
    page.size = size;
    this.takeShapeOf(page, picture);
    this.queues[1].run();
  }

  takeShapeOf(page, { naturalWidth, naturalHeight }) {
    if (page.ratio) return;
    this.keepingPlace(() => {
      if (!this.pages.some((other) => other.ratio)) this.list.style.setProperty("--ratio", naturalHeight / naturalWidth);
      this.setRatio(page, naturalHeight / naturalWidth);
      if (this.pages.length > 1) return;
      this.widest = Math.min(this.widest, Math.max(naturalWidth, 240)); // A logo is not blown up.
      this.fit();
    });
  }

  async showFailure(page, address) {
    const notice = (page.failure = document.createElement("p"));
    const retry = document.createElement("button");
    notice.className = "notice warning viewer-failed";
    retry.textContent = this.viewer.say("retry");
    retry.addEventListener("click", () => {
      notice.remove();
      page.failure = null;
      this.load();
    });
    notice.append(await this.viewer.reasonOfFailure(address), " ", retry);
    page.element.append(notice);
  }

  // Asked `quick`, the server does not wait for OCR. That has a queue of its own.
  async loadWords(page, quick) {
    const address = this.viewer.address("words", { page: page.number, ...(quick && { quick }) });
    const answer = await this.viewer.ask(address).catch(() => null);
    page.words = answer?.more ? "scan" : "loaded";
    this.queues[2].run();
    if (!answer?.words.length || answer.words.length === page.layer?.words.length) return;
    page.layer?.element.remove();
    page.layer = new TextLayer(answer.words, page.ratio);
    page.sheet.append(page.layer.element);
    this.markPage(page);
  }

  // For `Finder`: the hits of these words, and what the server says of scans.
  async find(wanted, read) {
    const answer = await this.viewer.post("find", { q: wanted, ...(read && { read }) });
    const ahead = answer.hits.findIndex((hit) => hit[0] >= this.current.number);
    return { ...answer, start: Math.max(ahead, 0) };
  }

  showHits(hits, current, reveal) {
    Object.assign(this, { hits, currentHit: current, wantedHit: reveal ? current : null });
    const page = this.pages[current?.[0] - 1];
    if (reveal && page && !page.layer) this.goTo(page.number);
    for (const loaded of this.pages.filter((other) => other.layer)) this.markPage(loaded);
  }

  markPage(page) {
    const element = page.layer.mark(this.hits.filter((hit) => hit[0] === page.number), this.currentHit);
    if (!element || !this.wantedHit) return;
    this.wantedHit = null;
    this.viewer.reveal(element.getBoundingClientRect());
    this.ownScroll = this.scroller.scrollTop;
    this.setCurrent(page);
    this.load();
  }

  toggleThumbnails() {
    if (this.pages.length < 2) return false;
    this.strip.hidden = !this.strip.hidden;
    for (const page of this.strip.firstChild ? [] : this.pages) {
      page.thumbnail = this.strip.appendChild(document.createElement("button"));
      page.thumbnail.append(document.createElement("canvas"), page.number);
      page.thumbnail.setAttribute("aria-label", page.label);
      page.thumbnail.addEventListener("click", () => this.goTo(page.number));
    }
    this.setCurrent(this.current);
    this.load();
    return !this.strip.hidden;
  }

  missingThumbnails() {
    if (this.strip.hidden) return null;
    const height = this.pages[0].thumbnail.offsetHeight;
    const first = Math.floor(this.strip.scrollTop / height);
    const inView = this.pages.slice(first, first + Math.ceil(this.strip.clientHeight / height) + 2);
    const missing = inView.filter((page) => !page.hasThumbnail).slice(0, 4);
    return missing.length ? missing : null;
  }

  async loadThumbnails(pages) {
    const address = this.viewer.address("thumbnails", pages.map((page) => ["page", page.number]));
    const pictures = await this.viewer.ask(address).catch(() => []);
    for (const [index, page] of pages.entries()) {
      page.hasThumbnail = true;
      if (pictures[index]) await paintThumbnail(page.thumbnail.firstChild, pictures[index]);
    }
  }
}

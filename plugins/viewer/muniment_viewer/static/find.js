// Finding words in the document. It starts with those of the search that led here.

// A message or a plain text, which stands in the page as it is.
class DocumentText {
  constructor(viewer) {
    this.viewer = viewer;
    this.root = viewer.frame.querySelector(".viewer-letter");
  }

  static folded(letter) {
    return letter.toLowerCase().replace("ł", "l").normalize("NFKD").replace(/\p{M}/gu, "");
  }

  // All of its text without capitals and accents, and for each letter where it stands.
  read() {
    const walker = document.createTreeWalker(this.root, NodeFilter.SHOW_TEXT);
    const [letters, places] = [[], []];
    for (let node; (node = walker.nextNode()); ) {
      for (let offset = 0; offset < node.length; offset++) {
        for (const letter of DocumentText.folded(node.data[offset])) {
          letters.push(letter);
          places.push([node, offset]);
        }
      }
    }
    return { text: letters.join(""), places };
  }

  async find(wanted) {
    const asTyped = this.hitsOf([wanted], "");
    if (asTyped.hits.length) return asTyped;
    // What is typed may be part of a word. A search names whole words, in their own spelling.
    const { phrases } = await this.viewer.post("find", { q: wanted, phrases: true });
    return this.hitsOf(phrases, "(?<![\\p{L}\\d])");
  }

  hitsOf(phrases, before) {
    const patterns = phrases
      .map((phrase) => DocumentText.folded(phrase).replaceAll("ł", "l").trim())
      .filter(Boolean)
      .sort((one, other) => other.length - one.length)
      .map((phrase) => phrase.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replace(/\s+/g, "\\s*"));
    const { text, places } = (this.known ??= this.read());
    const pattern = `${before}(?:${patterns.join("|")})`;
    const hits = [];
    for (const match of patterns.length ? text.matchAll(new RegExp(pattern, "gu")) : []) {
      const [node, offset] = places[match.index + match[0].length - 1];
      const range = new Range();
      range.setStart(...places[match.index]);
      range.setEnd(node, offset + 1);
      if (hits.push(range) === 2000) return { hits, start: 0, more: true };
    }
    return { hits, start: 0 };
  }

  showHits(hits, current, reveal) {
    CSS.highlights?.set("viewer-hit", new Highlight(...hits));
    CSS.highlights?.set("viewer-current", new Highlight(...(current ? [current] : [])));
    if (current && reveal) this.viewer.reveal(current.getBoundingClientRect());
  }
}

class Finder {
  constructor(viewer, content) {
    Object.assign(this, { viewer, content, hits: [], index: 0, round: 0, wanted: "" });
    const form = viewer.frame.querySelector(".viewer-find");
    this.box = form.querySelector("input");
    this.status = form.querySelector(".viewer-count");
    this.scans = viewer.frame.querySelector(".viewer-scans");
    form.addEventListener("submit", (event) => event.preventDefault());
    this.box.addEventListener("input", () => {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.find(), 350);
    });
    this.box.addEventListener("keydown", (event) => {
      if (event.key === "Enter") this.step(event.shiftKey ? -1 : 1);
    });
    if (viewer.frame.dataset.search) this.find();
  }

  // Scans that OCR has yet to read are read one at a time, and their hits are added.
  async find() {
    clearTimeout(this.timer);
    const round = ++this.round;
    this.wanted = this.box.value.trim();
    this.take({ hits: [], start: 0 });
    this.status.textContent = "";
    if (!this.wanted && !this.viewer.frame.dataset.search) return;
    this.status.textContent = this.viewer.say("busy");
    try {
      for (let left = Infinity; ; ) {
        const answer = await this.content.find(this.wanted, left < Infinity);
        if (round !== this.round) return;
        this.take(answer);
        if (!answer.readable || answer.unread >= left) return;
        left = answer.unread;
      }
    } catch (error) {
      if (round === this.round) this.status.textContent = error.message;
    }
  }

  take(answer) {
    const previous = this.hits[this.index];
    const kept = previous ? answer.hits.findIndex((hit) => String(hit) === String(previous)) : -1;
    Object.assign(this, { answer, hits: answer.hits, index: kept < 0 ? answer.start : kept });
    this.show(kept < 0);
  }

  step(by) {
    if (this.box.value.trim() !== this.wanted) return this.find();
    if (!this.hits.length) return this.wanted ? undefined : this.box.focus();
    this.index = (this.index + by + this.hits.length) % this.hits.length;
    this.show(true);
  }

  show(reveal) {
    const { hits, more, unread, readable } = this.answer;
    const say = (...given) => this.viewer.say(...given);
    const count = hits.length ? say("hit", this.index + 1, `${hits.length}${more ? "+" : ""}`) : say("none");
    this.status.textContent = readable && !hits.length ? say("busy") : count;
    if (!hits.length && !this.wanted) this.status.textContent = ""; // The search may have expired.
    this.scans.textContent = !unread ? "" : readable ? say("reading", unread) : say("unreadable");
    this.content.showHits(hits, hits[this.index], reveal);
  }
}

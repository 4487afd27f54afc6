// The invisible words over the picture of a page. A word is [text, left, top, right, bottom, endsLine].

class TextLayer {
  static WIDTH = 1000;
  static letterWidth = (() => {
    const context = document.createElement("canvas").getContext("2d");
    context.font = "100px monospace";
    return context.measureText("0").width / 100;
  })();

  constructor(words, ratio) {
    this.element = document.createElement("div");
    this.element.className = "viewer-words";
    this.words = [];
    const [across, down] = [TextLayer.WIDTH, TextLayer.WIDTH * ratio];
    let line = [];
    for (const [text, left, top, right, bottom, endsLine] of words) {
      const word = { text, left: left * across, top: top * down, right: right * across, bottom: bottom * down };
      word.isUpright = text.length < 3 || word.right - word.left > (word.bottom - word.top) * 0.6;
      if (line.length && !TextLayer.follows(line.at(-1), word)) this.addLine(line.splice(0));
      line.push(word);
      if (endsLine) this.addLine(line.splice(0));
    }
    if (line.length) this.addLine(line);
  }

  static follows(previous, word) {
    const isLevel = word.top < previous.bottom && word.bottom > previous.top;
    return previous.isUpright && word.isUpright && isLevel && word.left > previous.right - 4;
  }

  // A line is running text, so that selecting, copying and reading aloud work as on any page.
  addLine(words) {
    const line = this.element.appendChild(document.createElement("div"));
    const top = Math.min(...words.map((word) => word.top));
    const bottom = Math.max(...words.map((word) => word.bottom));
    const [first] = words;
    const size = Math.max(1, first.isUpright ? bottom - top : first.right - first.left);
    Object.assign(line.style, { left: `${first.isUpright ? first.left : first.right}px`, top: `${top}px` });
    line.style.fontSize = `${size}px`;
    if (!first.isUpright) line.style.rotate = "90deg";
    for (const [index, word] of words.entries()) {
      const next = words[index + 1];
      const right = Math.min(word.right, next?.left ?? Infinity);
      this.words.push(TextLayer.addPiece(line, word.text, word.isUpright ? right - word.left : bottom - top, size));
      if (next) TextLayer.addPiece(line, " ", next.left - right, size);
    }
    line.append(document.createElement("br")); // Or a copy would glue this line to the next.
  }

  static addPiece(line, text, width, size) {
    const piece = line.appendChild(document.createElement("span"));
    piece.textContent = text;
    piece.style.width = `${width}px`;
    piece.style.letterSpacing = `${width / [...text].length - size * TextLayer.letterWidth}px`;
    return piece;
  }

  // Each hit is [page, first word, last word]. Returns the first element of the current one.
  mark(hits, current) {
    const marked = new Map();
    for (const hit of hits) {
      for (let index = hit[1]; index <= hit[2]; index++) marked.set(index, hit === current);
    }
    for (const [index, word] of this.words.entries()) {
      const tag = marked.has(index) ? "mark" : "span";
      if (word.localName !== tag) {
        const other = (this.words[index] = document.createElement(tag));
        other.style.cssText = word.style.cssText;
        other.textContent = word.textContent;
        word.replaceWith(other);
      }
      this.words[index].classList.toggle("current", marked.get(index) ?? false);
    }
    return this.element.querySelector(".current");
  }
}

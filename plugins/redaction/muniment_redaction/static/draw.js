// Dragging over the page fills in the four numbers of a box. They can also simply be typed.

const layer = document.querySelector(".redaction-page svg");
if (layer) {
  const form = document.querySelector("#marks");
  const drawn = layer.querySelector(".drawn");
  const inputs = ["left", "top", "width", "height"].map((name) => form.elements[name]);
  let start = null;

  const show = () =>
    ["x", "y", "width", "height"].forEach((name, n) => drawn.setAttribute(name, Math.max(0, Number(inputs[n].value) || 0)));

  const place = (event) => {
    const frame = layer.getBoundingClientRect();
    const parts = [(event.clientX - frame.left) / frame.width, (event.clientY - frame.top) / frame.height];
    return parts.map((part) => Math.min(100, Math.max(0, part * 100)));
  };

  const follow = (event) => {
    const [x, y] = place(event);
    const sizes = [Math.min(x, start[0]), Math.min(y, start[1]), Math.abs(x - start[0]), Math.abs(y - start[1])];
    sizes.forEach((size, n) => (inputs[n].value = size.toFixed(1)));
    show();
    return sizes[2] > 0.3 && sizes[3] > 0.3;
  };

  layer.classList.add("drawable");
  for (const input of inputs) input.addEventListener("input", show);
  layer.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    start = place(event);
    layer.setPointerCapture(event.pointerId);
  });
  layer.addEventListener("pointermove", (event) => start && follow(event));
  layer.addEventListener("pointercancel", () => (start = null));
  layer.addEventListener("pointerup", (event) => {
    const isBox = start && follow(event);
    start = null;
    if (!isBox) return;
    inputs[0].closest("details").open = true;
    if (!form.elements.ground.value.trim()) return form.elements.ground.focus();
    sessionStorage.setItem("redaction-scroll", scrollY);
    form.requestSubmit(form.querySelector('[value="box"]'));
  });

  addEventListener("load", () => {
    const height = sessionStorage.getItem("redaction-scroll");
    sessionStorage.removeItem("redaction-scroll");
    if (height && !document.querySelector(".problems")) scrollTo(0, Number(height));
  });
  show();
}

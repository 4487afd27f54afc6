// The thumbnails of a list, all in one request. They are painted, so that the browser stores none.

async function paintThumbnail(canvas, base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const picture = await createImageBitmap(new Blob([bytes]));
  Object.assign(canvas, { width: picture.width, height: picture.height });
  canvas.getContext("2d").drawImage(picture, 0, 0);
  return canvas;
}

async function showThumbnails(records) {
  if (!records.length) return;
  const headers = { accept: "application/json" };
  const answer = await fetch(`/viewer/thumbnails?records=${records}`, { headers }).catch(() => null);
  if (!answer?.ok) return; // The icons stay.
  const { pictures, later } = await answer.json();
  for (const place of document.querySelectorAll("[data-thumbnail]")) {
    const picture = pictures[place.dataset.thumbnail];
    if (picture) place.replaceChildren(await paintThumbnail(document.createElement("canvas"), picture));
  }
  if (later.length < records.length) await showThumbnails(later);
}

showThumbnails([
  ...new Set([...document.querySelectorAll("[data-thumbnail]")].map((place) => place.dataset.thumbnail)),
]);

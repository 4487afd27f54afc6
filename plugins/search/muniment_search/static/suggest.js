// Finishes the word that is being typed. The words go in a post, like the search itself.

for (const box of document.querySelectorAll(".search-box input[list]")) {
  let timer, asking;
  box.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(async () => {
      asking?.abort();
      asking = new AbortController();
      try {
        const answer = await fetch("/search/suggest", {
          method: "POST",
          headers: { accept: "application/json" },
          body: new URLSearchParams({ csrf: box.form.elements.csrf.value, q: box.value }),
          signal: asking.signal,
        });
        if (answer.ok) box.list.replaceChildren(...(await answer.json()).map((text) => new Option("", text)));
      } catch {
        // Typing went on, or the network is away. Searching works without suggestions.
      }
    }, 200);
  });
  box.form.addEventListener("submit", () => clearTimeout(timer));
}

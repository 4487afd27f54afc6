// Every PDF that Muniment typesets. All text arrives as JSON, so none of it is read as markup.
#let data = json(bytes(sys.inputs.data))
#let accent = rgb("#0b6b67")
#let grey = luma(85)
#let rule = 0.4pt + luma(190)
#set document(title: data.title)
#set text(font: "Libertinus Serif", lang: data.language, size: 10.5pt, ligatures: false)
#set par(leading: 0.5em)
#set page(
  paper: "a4",
  flipped: data.landscape,
  margin: (x: 45pt, top: 50pt, bottom: 60pt),
  footer: if data.footer != "" {
    context text(8pt, fill: grey, grid(
      columns: (1fr, auto),
      column-gutter: 2em,
      data.footer, str(here().page() + data.pages_before),
    ))
  },
)
#show heading.where(level: 1): set text(17pt, fill: accent)
#show heading.where(level: 2): set text(12.5pt, fill: accent)
#show heading: set block(above: 1.3em, below: 0.8em)
#show raw: set text(font: "DejaVu Sans Mono", size: 9pt)

#for part in data.blocks {
  if part.type == "Heading" {
    heading(level: part.level, part.text)
  } else if part.type == "Note" {
    block(width: 100%, inset: 10pt, radius: 3pt, fill: luma(243), part.text)
  } else if part.type == "Paragraph" {
    block(spacing: 1.1em, part.text)
  } else if part.type == "Lines" {
    raw(part.lines.join("\n", default: ""), block: true)
  } else if part.type == "Facts" {
    block(below: 1.4em, stroke: (top: rule), inset: (top: 7pt), grid(
      columns: (130pt, 1fr),
      column-gutter: 10pt,
      row-gutter: 6pt,
      ..part.pairs.map(((name, value)) => (text(fill: grey, name), value)).flatten(),
    ))
  } else if part.type == "Table" {
    set text(9pt)
    table(
      columns: part.widths.map(width => width * 1fr),
      align: part.numeric.map(numeric => if numeric { right } else { left }),
      stroke: (_, _) => (bottom: rule),
      fill: (_, y) => if y == 0 { luma(240) },
      inset: 4pt,
      table.header(..part.headings.map(strong)),
      ..part.rows.flatten(),
    )
  } else if part.type == "Signatures" {
    block(breakable: false, above: 1.6em, grid(
      columns: part.headings.map(_ => 1fr),
      column-gutter: 24pt,
      ..part.headings.map(name => {
        strong(name)
        for words in part.lines {
          block(width: 100%, above: 20pt, stroke: (bottom: rule), inset: (bottom: 3pt), text(9pt, fill: grey, words))
        }
      }),
    ))
  } else if part.type == "Band" {
    page(width: 595pt, height: 36pt, margin: (x: 30pt, y: 0pt), {
      set text(8pt)
      line(length: 100%, stroke: rule)
      for (index, words) in part.lines.enumerate() {
        // Squeezed where it is too long, so that it stays on one line.
        place(top, dy: 4pt + index * 10pt, context {
          let width = measure(words).width
          let share = calc.min(1, 535pt / calc.max(width, 1pt))
          scale(x: share * 100%, origin: left, box(width: width + 1pt, words))
        })
      }
    })
  }
}

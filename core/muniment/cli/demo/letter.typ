// One made-up document. All text arrives as JSON, so none of it is read as markup.
#let data = json(bytes(sys.inputs.data))
#let accent = rgb("#0b6b67")
#set document(title: data.title)
#set text(lang: "nl", size: 11pt)
#set par(justify: true, leading: 0.7em)
#set page(
  paper: "a4",
  margin: (x: 2.4cm, y: 2.4cm),
  footer: context text(8pt, fill: luma(110))[
    Verzonnen voor de demo van Muniment. Deze gemeente en deze zaak bestaan niet.
    #h(1fr) #counter(page).display()
  ],
)

#grid(
  columns: (auto, 1fr),
  gutter: 10pt,
  align: horizon,
  box(width: 34pt, height: 34pt, radius: 17pt, fill: accent, align(
    center + horizon,
    text(20pt, fill: white, weight: "bold")[V],
  )),
  [#text(17pt, fill: accent, weight: "bold", data.organisation) \ #data.unit],
)
#line(length: 100%, stroke: 0.6pt + accent)
#v(8pt)
#grid(
  columns: (3cm, 1fr),
  row-gutter: 7pt,
  ..data.facts.map(((name, value)) => (text(fill: luma(90), name), [#value])).flatten(),
)
#v(12pt)
#text(15pt, weight: "bold", data.title)

#for (heading, body) in data.sections [
  #v(6pt)
  #text(weight: "bold", fill: accent, heading) \
  #body

]
#if data.appendix != "" [
  #pagebreak()
  #text(13pt, weight: "bold")[Toelichting]

  #data.appendix
]

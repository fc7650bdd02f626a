# Build this example with: vixtail run --config paper.yaml --only manuscript
build: sample
document:
  title: How soon one shock to the VIX follows another
  authors: [First Author, { name: Second Author, affiliation: A University }]
manuscript: main.tex
rules: [extra.smk]

extends: papers/rosenberg.yaml
name: demisyllables_fsdd
title: Isolated digits from each speaker's demisyllable templates
corpus: fsdd
corpus_flags: [--isolated]

features: {sample_rate: 8000}
templates: {sample_rate: 8000, order: 10}
models:
  mono: {gaussians: 300}

# These need earlier tokens of the words that are tested.
systems:
  automatic: {templates: {entries: automatic}}
  whole_words_paper: {templates: {entries: whole_words, length: none, smoothing: 0, stressed_percent: 100}}
  # Past the paper: every enrolment token is kept, and all are stretched to one length.
  whole_words: {templates: {entries: all_tokens, length: fixed, smoothing: 0, stressed_percent: 100}}

comparisons: [automatic alternatives, automatic whole_words_paper]

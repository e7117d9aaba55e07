name: demo
title: Synthetic Cantonese digit strings
speech: synthetic
corpus: demo

units: {kind: words, word_states: 6}
models:
  mono: {gaussians: 500, passes: 20}

durations:
  state_gamma: {quantity: state, family: gamma}
  word_gamma: {quantity: word, family: gamma}
  word_parzen: {quantity: word, family: parzen}
systems:
  state_gamma: {durations: [state_gamma]}
  word_gamma: {durations: [word_gamma]}
  word_parzen: {durations: [word_parzen]}
  one_pass: {durations: [state_gamma], use: search}

tuning:
  # In a free loop of whole words, all three of these only price a word.
  lm_weight: [14, 14, 1]
  phone_penalty: [0, 0, 1]
  word_penalty: [-200, 200, 5]

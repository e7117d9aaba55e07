name: an4
title: AN4, standard test set
corpus: an4

models:
  mono: {gaussians: 2000}

durations:
  state_gamma: {quantity: state, family: gamma}
  phone_gamma: {quantity: phone, family: gamma}
  phone_lognormal: {quantity: phone, family: lognormal}
  phone_parzen: {quantity: phone, family: parzen}
  word_lognormal: {quantity: word, family: lognormal}
systems:
  state_gamma: {durations: [state_gamma]}
  phone_gamma: {durations: [phone_gamma]}
  phone_lognormal: {durations: [phone_lognormal]}
  phone_parzen: {durations: [phone_parzen]}
  word_lognormal: {durations: [word_lognormal]}
  state+word: {durations: [state_gamma, word_lognormal]}
  one_pass: {durations: [state_gamma], use: search}

tuning:
  # AN4's LM is uniform, so its weight trades against the word penalty along a long ridge.
  word_penalty: [-100, 80, 10]
  lm_weight: [0, 24, 3]

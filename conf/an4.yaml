extends: papers/anastasakos.yaml
name: an4
title: AN4, standard test set
corpus: an4

models:
  mono: {gaussians: 2000, passes: 20}
  tri: {leaves: 400, gaussians: 3000, passes: 20, realign_every: 5}
  lda: {lda: 40, leaves: 400, gaussians: 3000, passes: 20, realign_every: 5}
  sat: {adapt: true, leaves: 400, gaussians: 3000, passes: 20, realign_every: 5}

lattices: true
durations:
  C: null # AN4's lexicon marks no stress
  state: {quantity: state, family: gamma}
  word: {quantity: word, family: lognormal}
  learned: {family: learned, networks: 3}
systems:
  C: null
  mono_word: {durations: [word], model: mono}
  word: {durations: [word]}
  learned: {durations: [learned]}
  learned+word: {durations: [learned, word]}
  one_pass: {durations: [state], use: search}

tuning:
  # AN4's LM is uniform, so its weight is only a second word penalty.
  lm_weight: [14, 14, 1]
  word_penalty: [-160, 80, 8]
  phone_penalty: [-50, 60, 5]
  duration_weight: [0, 30, 1.5]

published:
  Kaldi: {mono: 10.61, tri: 10.48, baseline: 5.95}

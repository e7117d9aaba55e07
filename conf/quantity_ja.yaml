# Kuhn and Ojamaa's question on real speech: do ratios of lengths survive a change of rate?
name: quantity_ja
title: Japanese words against their quantity neighbours
corpus: words_ja
subsets: [long, short]

features: {endpoint_margin: 0.1}
units: {ignore_length: true}
models:
  mono: {gaussians: 1500, passes: 20}
decode: {contrasts: true}

# Weights come from dev at the natural rate, so the changed rates are unseen.
conditions:
  tempo075: {tempo: 0.75, tune_unchanged: true}
  tempo150: {tempo: 1.5, tune_unchanged: true}

durations:
  absolute: {family: lognormal, context: biphone}
  normalised: {family: lognormal, context: biphone, rate: normalised, rate_window: 100}
  ratios: {quantity: ratio, family: gaussian, min_count: 10}
  learned: {family: learned, networks: 3}
systems:
  absolute: {durations: [absolute]}
  normalised: {durations: [normalised]}
  ratios: {durations: [ratios]}
  learned: {durations: [learned]}

comparisons: [ratios absolute, normalised absolute, ratios normalised]

tuning:
  # All rivals sound alike and have as many phones, so only durations against the prior of lengths matter.
  lm_weight: [1, 1, 1]
  word_penalty: [0, 0, 1]
  phone_penalty: [0, 0, 1]
  duration_weight: [0, 4, 0.1]

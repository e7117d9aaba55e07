# Rosenberg, Rabiner, Levinson and Wilpon, "A Preliminary Study on the Use of Demisyllables in Automatic
# Speech Recognition" (1981). The HMMs only align the training words.
features: {endpoint_margin: 0.03}
# The paper averages tokens only for its whole words. Here the demisyllables get that too.
templates: {robust: true}
models:
  mono: {gaussians: 1000, passes: 20}

systems:
  # Experiments 1 to 4. What a system leaves open is chosen on dev.
  baseline: {templates: {length: none, smoothing: 0, stressed_percent: 100}}
  fixed_length: {templates: {length: fixed, stressed_percent: 100}}
  word_length: {templates: {stressed_percent: 100}}
  stress_50: {templates: {stressed_percent: 50, smoothing: 4}} # the paper's own values
  stress_rule: {templates: {}}
  alternatives: {templates: {entries: all}}
  # FL with the further entries, and those entries with no rule of length.
  fixed_alternatives: {templates: {length: fixed, stressed_percent: 100, entries: all}}
  plain_alternatives: {templates: {length: none, smoothing: 0, stressed_percent: 100, entries: all}}
  # Past the paper: every unit's length from a context-dependent duration model.
  unit_lengths: {templates: {length: units, stressed_percent: 100}}
  unit_alternatives: {templates: {length: units, stressed_percent: 100, entries: all}}

comparisons: [stress_50 word_length, alternatives stress_rule, unit_lengths stress_rule, fixed_alternatives plain_alternatives]

published:
  Paper: {baseline: 25, fixed_length: 16, word_length: 16, stress_50: 12, alternatives: 2.4, automatic: 0.4, whole_words_paper: 0.4}

# Durations inside the first pass, and its control: ./run.sh librispeech --configfile conf/extras/one-pass.yaml
# Each of the two decodes dev twice and test once, which takes about as long as the rest of the experiment.
durations:
  state: {quantity: state, family: gamma, tied: true}
systems:
  one_pass: {durations: [state], use: search}
  one_pass_control: {durations: [state], use: search, control: true}
comparisons: [one_pass one_pass_control]
tuning: {search_weights: [2]}

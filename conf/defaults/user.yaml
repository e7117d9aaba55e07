# What a config with `train:` starts from.
corpus: user

# The totals are ceilings: the averages size each model to the corpus.
models:
  mono: {gaussians: 1500, passes: 20, average_gaussian_frames: 60}
  tri: {leaves: 3000, gaussians: 30000, passes: 20, realign_every: 5, average_leaf_frames: 500, average_gaussian_frames: 60}
  lda: {lda: 40, leaves: 3000, gaussians: 30000, passes: 20, realign_every: 5, average_leaf_frames: 500, average_gaussian_frames: 60}
also_decode: []
lattices: true

# The first two are only there to be compared with, in the report.
durations:
  plain: {family: gamma}
  context: {family: parzen, context: triphone, stress: true}
  learned: {family: learned, networks: 3}
systems:
  learned: {durations: [learned]}

# Added to user.yaml when the training corpus has real speakers.
models:
  sat: {adapt: true, leaves: 3000, gaussians: 30000, passes: 20, realign_every: 5, average_leaf_frames: 500, average_gaussian_frames: 60}

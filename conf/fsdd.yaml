extends: papers/zhu-lee.yaml
name: fsdd
title: Digit strings spliced from FSDD, one speaker left out at a time
speech: spliced
corpus: fsdd
folds: 6
features: {sample_rate: 8000}

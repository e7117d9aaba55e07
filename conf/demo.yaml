extends: papers/zhu-lee.yaml
name: demo
title: Synthetic Cantonese digit strings
speech: synthetic
corpus: demo

# In noise a recogniser hears words that are not there, and their lengths give them away.
conditions:
  snr15: {snr: 15}

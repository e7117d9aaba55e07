extends: papers/zhu-lee.yaml
name: demo
title: Synthetic Cantonese digit strings
speech: synthetic
corpus: demo

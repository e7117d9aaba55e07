# The standard test set has 773 words, too few to show a gain of 10%. The five folds have 6,215.
extends: an4
name: an4_cv
title: Spelled names and numbers from unseen speakers, in five folds
folds: 5

comparisons: [mono_word mono]

published:
  Kaldi: {mono: 14.56, tri: 12.50, baseline: 6.89, penalty: 6.77, A: 6.68, B: 6.42, E: 6.23}

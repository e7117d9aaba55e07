extends: papers/zhu-lee.yaml
name: an4_digits
title: AN4's digit strings, five speaker folds
corpus: an4
corpus_flags: [--digits]
folds: 5

# Digits learn from all their tokens. Phone models absorb the other words, and are never decoded.
units:
  kind: phones
  whole_words: [OH, ZERO, ONE, TWO, THREE, FOUR, FIVE, SIX, SEVEN, EIGHT, NINE]

conditions:
  snr20: {snr: 20}
  snr10: {snr: 10}
  snr5: {snr: 5}

extends: papers/rosenberg.yaml
name: demisyllables
title: Isolated English words from demisyllable templates
corpus: words_en
homophones: true
# test is fifteen vocabularies of 100 words, pooled; test_whole is the same words as one.
test_sets: [test, test_whole]

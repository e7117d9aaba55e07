# The same settings that your own corpus gets.
extends: [defaults/user.yaml, defaults/speakers.yaml]
name: librispeech
title: Audiobooks from unseen speakers, open vocabulary
corpus: librispeech
open_vocabulary: true

published:
  Kaldi: {baseline: 28.95}

# Kuhn and Ojamaa, "Scores for Connected Recognition of Words Differing in Distinctive Quantity" (1989).
name: quantity
title: Synthetic Estonian words that differ in quantity
speech: synthetic
corpus: quantity
test_sets: [test, test_fast, train]

features: {kind: filter_bank, sample_rate: 10000, frame_length_ms: 20, window: hamming, cmvn: none, deltas: 0}

segmental:
  # Table 1
  segments: [kassa 3 2 3 3 4 4 1 2, ütlesid 3 3 3 2 2 2 2 2 2 2 3 2, eima 3 3 3 3 3 3 1 2, ütlesin 3 3 3 2 2 2 2 2 2 2 2 2]
  # Section 6
  follows: [kassa <pause>, ütlesid kassa, eima <pause>, ütlesin eima]

systems:
  # Figure 6: four cumulative conditions, for both trainings. The fourth with DP is Table 5's first row.
  dp1_observed: {segmental: {expanded: false, tied: false, restricted: false}}
  dp2_expanded: {segmental: {tied: false, restricted: false}}
  dp3_tied: {segmental: {restricted: false}}
  baseline: {segmental: {}}
  fb1_observed: {segmental: {training: fb, expanded: false, tied: false, restricted: false}}
  fb2_expanded: {segmental: {training: fb, tied: false, restricted: false}}
  fb3_tied: {segmental: {training: fb, restricted: false}}
  fb4_restricted: {segmental: {training: fb}}
  # Table 5, rows 2 to 7
  probabilities: {segmental: {score: probabilities}}
  lengths: {segmental: {score: lengths}}
  joint_lengths: {segmental: {score: joint_lengths}}
  ratios: {segmental: {score: ratios}}
  joint_ratios: {segmental: {score: joint_ratios}}
  secondary: {segmental: {score: secondary}}

comparisons: [ratios lengths, joint_ratios joint_lengths]

# Figure 6's values are those that the text gives, some of them as "about".
published:
  Paper: {dp1_observed: 12, dp2_expanded: 33, dp3_tied: 37, baseline: 38, fb2_expanded: 28, fb3_tied: 47, probabilities: 14, lengths: 14, joint_lengths: 13, ratios: 15, joint_ratios: 15, secondary: 15}
  Paper-fast: {dp1_observed: 54, dp2_expanded: 36, baseline: 48, probabilities: 34, lengths: 32, joint_lengths: 36, ratios: 23, joint_ratios: 23, secondary: 23}

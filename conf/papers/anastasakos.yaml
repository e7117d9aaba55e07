# Anastasakos, Schwartz and Shu, "Duration Modeling in Large Vocabulary Speech Recognition" (1995).
durations:
  A: {family: parzen}
  B: {family: parzen, context: triphone}
  C: {family: parzen, context: triphone, stress: true}
  D: {family: parzen, context: triphone, rate: normalised}
  E: {family: parzen, context: triphone, rate: clustered}
systems:
  A: {durations: [A]}
  B: {durations: [B]}
  C: {durations: [C]}
  D: {durations: [D]}
  E: {durations: [E]}

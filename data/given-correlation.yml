# An invented trial with two continuous endpoints, whose correlation is known from earlier studies.
format: 1
title: Two symptom scores with a known correlation
alpha: 0.025
analyses: [Interim, Final]

graph: holm
hypotheses:
  H1: {label: Pain, weight: 1/2}
  H2: {label: Function, weight: 1/2}

spending: {method: separate, function: obrien-fleming}

# The correlation of the two tests at one analysis, in the order of the hypotheses.
correlation:
  - [1, 0.7]
  - [0.7, 1]

# Beside a matrix, the counts are those of patients with a result. They set the information.
events:
  - {hypotheses: H1, counts: [200, 400]}
  - {hypotheses: H2, counts: [200, 400]}

scenarios:
  Both improve: {standardised_differences: {H1: 0.33, H2: 0.3}}
  Only pain improves: {standardised_differences: {H1: 0.33, H2: 0}}

# An invented trial, followed to its end. simulate_adam.py makes its patients; none of them is real.
format: 1
title: Two doses in a subgroup and in all patients, from patient data
alpha: 0.025
analyses: [Interim, Final]
control: Placebo

populations:
  Positive: {within: All, where: {BIOMFL: Y}}
  All:

graph: holm
hypotheses:
  H1: {endpoint: OS, arm: High dose, population: Positive, weight: 1/4}
  H2: {endpoint: OS, arm: High dose, population: All, weight: 1/4}
  H3: {endpoint: OS, arm: Low dose, population: Positive, weight: 1/4}
  H4: {endpoint: OS, arm: Low dose, population: All, weight: 1/4}

spending: {method: separate, function: obrien-fleming}

events:
  - {endpoint: OS, arm: Placebo, population: Positive, counts: [56, 86]}
  - {endpoint: OS, arm: Placebo, population: All, counts: [94, 143]}
  - {endpoint: OS, arm: Low dose, population: Positive, counts: [45, 73]}
  - {endpoint: OS, arm: Low dose, population: All, counts: [80, 127]}
  - {endpoint: OS, arm: High dose, population: Positive, counts: [39, 66]}
  - {endpoint: OS, arm: High dose, population: All, counts: [73, 119]}

observed:
  strata: REGION1
  adam:
    - {adsl: monitoring/adsl.csv, adtte: monitoring/adtte-interim.csv}
    - {adsl: monitoring/adsl.csv, adtte: monitoring/adtte-final.csv}

scenarios:
  As hoped: {hazard_ratios: {H1: 0.6, H2: 0.7, H3: 0.72, H4: 0.79}}

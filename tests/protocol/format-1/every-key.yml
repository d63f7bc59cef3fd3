# A stored protocol of format 1, for an invented trial. Every later release must read it as it is.
format: 1
title: "Every key: <1> & more"
alpha: 2.5%
analyses: [Interim, Final]
control: Placebo
allocation: {Placebo: 2, 10: 1, 1.10: 1}
look_back: no

populations:
  Positive: {within: All}
  All:

hypotheses:
  H1:
    label: Low dose
    endpoint: OS
    arm: 10
    population: Positive
    weight: 1/3
    passes: {H2: 1 - 1e-12, H3: 1e-12}
  H2:
    endpoint: OS
    arm: 1.10
    population: All
    weight: 50%
    passes: {H1: 1}
    spending: {function: sfHSD, parameter: -4, time: [0.4, 1]}
  H3: {endpoint: Pain, arm: 10, population: All, analyses: [Final], weight: 1/6}

spending: {method: 3c, function: O'Brien-Fleming, time: capped}

events:
  - {endpoint: OS, arm: Placebo, population: Positive, counts: [40, 80]}
  - {endpoint: OS, arm: Placebo, population: All, counts: [96, 200]}
  - {endpoint: OS, arm: 10, population: Positive, counts: [20, 40]}
  - {endpoint: OS, arm: 1.10, population: All, counts: [48, 100]}
  - {hypotheses: H3, counts: [null, 300]}

observed:
  events: observed.csv
  p: {H1: [<0.0001]}
  z: {H2: [1.5]}

simulation:
  patients: 1200
  allocation: {Placebo: 2, 10: 1, 1.10: 1}
  enrolment: [{duration: 6, rate: 1}, {duration: 12, rate: 2}]
  survival: [{duration: 3, hazard: 0.02}, {median: 12}]
  dropout: {probability: 5%, by: 12}
  stratified: true
  max_duration: 60
  strata:
    In: {populations: Positive, prevalence: 0.4, hazard_ratio: {10: 0.7, 1.10: 0.8}}
    Out: {populations: All, prevalence: 0.6, survival: {median: 15}}
  trigger: {arms: [Placebo], population: All, events: [96, 200]}

scenarios:
  Hoped:
    hazard_ratios: {H1: 0.7, H2: 0.8}
    standardised_differences: {H3: 0.3}
    between_blocks: 0.4
  Simulated:
    simulation: {hazard_ratio: 0.75, trigger: {hypothesis: H2}}

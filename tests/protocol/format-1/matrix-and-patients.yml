# A stored protocol of format 1, with the keys that every-key.yml cannot have. The patients are invented.
format: 1
alpha: 0.025
analyses: [Interim, Final]
control: C
populations:
  Adults: {where: {AGEGR1: [Young, Old]}}
graph: holm
hypotheses:
  H1: {arm: A, population: Adults, weight: 1/2}
  H2: {arm: B, population: Adults, weight: 1/2}
spending: {method: fixed, cumulative: [0.005, 0.025]}
correlation: [[1, 0.5], [0.5, 1]]
events:
  - {hypotheses: H1, counts: [3, 6]}
  - {hypotheses: H2, counts: [3, 6]}
observed:
  arm_variable: ARM
  strata: [AGEGR1]
  adam:
    - {adsl: patients.csv, adtte: patients.csv}

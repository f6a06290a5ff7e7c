# A study with the keys that format 3 added. Never change this folder: later releases must open it.
sites: config/sites.csv
scenarios: [config/roof.yaml]
fitting: {method: bayesian}
pooling: {descriptors: {area: log}}
pairs: {sea: {x: level, y: waves, return_periods_years: [1, 20]}}
report: {documents: [docx, pdf], author: Synthetic Engineers, revision: B, date: 2027-03-01, sites: [river]}
overrides:
  river:
    fractiles: [0.05, 0.5, 0.95]
    cases: {plain: {primary: gumbel}}
    structures:
      - {name: Pump, fragility: {median: 600, beta_r: 0.1, beta_u: 0.15}}
      - {name: Gate, fragility: {table: gate.csv}}
  bridge:
    transfer: {site: river, ratio: 1.2, exponent: 0.8}
    transform: rating.csv
    allowances: {upper: 1.4}
  level: {tide: {quantile: 0.98}}
  waves: {first_date: 2030-04-01}
  runup:
    response: [{powers: {level: 1}}, {coefficient: 0.6, powers: {waves: 1}}]
  snow: {snow: {density: alpine}}
  rain:
    durations: [1h, 6h]
    design_storm: {duration: 6h, step: 1h, return_period_years: 100}

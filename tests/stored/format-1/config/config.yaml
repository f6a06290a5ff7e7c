# A study as format 1 wrote it, from synthetic data. Never change this folder: later releases must open it.
sites: config/sites.csv
seed: 1
convert_to: m/s
exclude: [{date: 1980-01-01, reason: An example}]
keep: [{start: 1981, end: 1982, reason: An example}]
declustering: {window_days: 4, rule: chained, outage_days: 30}
years: {first_month: 1, min_completeness: 0.8}
thresholds: auto
fitting: {method: likelihood, interarrival: best, excess: gpd}
start: stationary
elapsed_years: 2
horizons_years: [50]
return_periods_years: [100]
risks: [0.1]
levels: [30, 35]
confidence: 0.95
structures:
  - {name: Mast, resistance: {initial: 33}, load_effect: {coefficient: 1, exponent: 1}, target: {index: 2, years: 50}, life_years: 3, survived_years: 1}
reports: false
report: {title: Stored, figure_formats: [svg]}
batch_size: 100
only: []
scenarios: [config/scenario.yaml]
overrides: {}

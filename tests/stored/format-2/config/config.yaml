# A study with the keys that format 2 added. Never change this folder: later releases must open it.
sites: config/sites.csv
custom: {mine: 1}
pooling: {hindcast: true, true_zero: true}
recurrence_intervals_years: [1]
fitting: {shape_prior: {mean: 0.1, sd: 0.1}}
overrides:
  river:
    primary: gev
    season: [3, 4, 5]
    floods: {skew: weighted, regional_skew: {mse: 0.3}, weighting: hwn, low_outliers: 5, regulated: true}
    history:
      perception: [{start: 1900, end: 1950, low: 100, high: 900}]
      events: [{year: 1910, value: 200}, {year: 1920, low: 150, high: 250, historic: false}]
      only_perceived: false
  sea:
    first_year: 2030
    sea_level: {detrend: linear, means: means.csv, epoch: 1992, datum: {name: NAVD88, offset: 0.1}, projections: rise.csv}
    structures:
      - name: Wall
        resistance: {initial: {distribution: lognormal, mean: 3, cov: 0.1}}
        load_effect: {coefficient: {distribution: normal, mean: 1, cov: 0.1}, permanent: 0.2}
  trend:
    change: {location: [time], scale: [soi], rate: [], covariates: soi.csv, after_record: continue}
  wind:
    wind:
      basis: {height_m: 10, roughness_m: 0.05, averaging_s: 600}
      edition: 7-16
      air_density: 1.2
      measured:
        - {start: 1950, end: 1959, factor: 1.1}
        - {start: 1960, end: 1979, height_m: 6, terrain: C, averaging_s: fastest_mile}
        - {start: 1980, height_m: 10, terrain: II, averaging_s: 120, sampled: true}
    tornadoes: {path: tornadoes, radius_km: 100}
    populations:
      thunder: {weather: thunderstorm, thresholds: [20], declustering: {window_days: 1}}
      listed: {dates: storms.csv}
      west: {directions: [225, 315], months: [1, 2]}
  rain:
    durations: [1h, 6h]
    clock_correction: hershfield

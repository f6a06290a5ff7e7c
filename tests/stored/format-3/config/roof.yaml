loads:
  - {site: waves, effect: {coefficient: 0.05, exponent: 2}}
  - {site: snow, kind: alternating}
resistance:
  initial: 9
  deterioration: {model: gamma_process, shape_rate: 0.2, scale: 0.1}
  inspected: [{years: 40, loss: 1.1, sd: 0.1}]
survived_years: 40
horizons: [50]

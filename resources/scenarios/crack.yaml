# The damage model of the JCSS Probabilistic Model Code, annex B, with illustrative numbers.
name: A crack under inspection
damage: {initial: 0.5, critical: 30, exponent: 1.5, rate: {distribution: lognormal, mu: -3.5, sigma: 0.6}}
inspection: {every_years: 10, detection: {distribution: exponential, scale: 4}, after_repair: as_new}
horizons: [10, 20, 30, 40, 50]

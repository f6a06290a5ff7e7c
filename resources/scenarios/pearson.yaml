# Manzana (2018), tables 3.19 and 3.20.
name: Pearson gusts above 110 km/h
loads:
  - kind: shock
    interarrival: {distribution: lognormal, mu: 6.3625, sigma: 2.0501, unit: days}
    magnitude: {distribution: exponential, loc: 110, scale: 10.0088}
    start: fresh
horizons: [15, 50]
levels: [110, 125, 150, 200]

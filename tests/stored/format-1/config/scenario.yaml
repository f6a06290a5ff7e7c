# Manzana (2018), tables 3.8 and 3.9.
name: Trenton gusts above 100 km/h
loads:
  - kind: shock
    interarrival: {distribution: lognormal, mu: 4.6302, sigma: 1.6594, unit: days}
    magnitude: {distribution: exponential, loc: 100, scale: 15.6235}
    start: fresh
horizons: [15, 50]
levels: [120, 160, 200, 250]

# Manzana (2018), section 3.5.1. This is the hazard of 100,000 km², not of one point.
name: F2 tornadoes around Darlington (km/h)
loads:
  - kind: shock
    interarrival: {distribution: lognormal, mu: 5.8405, sigma: 1.7765, unit: days}
    magnitude: {distribution: weibull, shape: 15.0532, scale: 231.0686}
    start: fresh
horizons: [15, 50]
levels: [200, 240, 260, 280]

# Manzana (2018), section 4.2.5.
name: A pulse load plus shocks
loads:
  - {kind: pulse, rate: 1, magnitude: {distribution: exponential, scale: 1}}
  - {kind: shock, rate: 1, magnitude: {distribution: exponential, scale: 1}}
horizons: [15]
levels: [2, 4.61, 8, 12]

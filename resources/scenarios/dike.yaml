# Manzana (2018), table 5.1. Heights are in metres. The target is only an illustration.
name: A settling sea dike
loads:
  - kind: shock
    rate: 0.5
    magnitude: {distribution: gpd, loc: 2.19, scale: 0.3245, shape: -0.05465}
resistance:
  initial: 4.61
  deterioration: {model: gamma_process, shape_rate: 0.1111, scale: 0.063}
horizons: [50, 100, 200]
target: {index: 2.3, years: 100}
rate_sensitivity: 0.5 # also with half as many storms, and half as many again

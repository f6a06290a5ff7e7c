"""A program that was written against the third release's manual. It must keep its numbers.

It runs in the stored study of that release, and prints them as JSON.
"""

import json

import relcore

cold = relcore.analyse("data/cold.csv", kind="annual_maxima", extreme="minimum")
settings = {"transform": "data/rating.csv", "allowances": {"upper": 1.4}}
river = relcore.analyse("data/river.csv", settings, kind="annual_maxima", variable="discharge")
bridge = relcore.open_site("results/sites/bridge")
numbers = [
    [cold.level(100), river.level(100), bridge.level(100)],
    river["return_levels"].query("primary").transformed,
    river["scenario_levels"].level,
    relcore.read_table("results/scenarios/weir/scenario.parquet").probability,
]
print(json.dumps([float(number) for part in numbers for number in part]))

"""A program that was written against the second release's manual. It must keep its numbers.

It runs in the stored study of that release, and prints them as JSON.
"""

import json

import relcore

record = relcore.read_record("data/river.csv", kind="annual_maxima")
flood = relcore.analyse(record, {"floods": {}})
trend = relcore.analyse("data/trend.csv", {"change": {"location": ["time"]}}, kind="annual_maxima")
rain = relcore.analyse("data/idf.csv", variable="precipitation")
pooled = relcore.open_site("results/sites/a")
region = relcore.index_flood(relcore.read_table("results/regions/plain/members.parquet"))
numbers = [
    flood["flood_frequency"].level,
    [flood.level(100), trend.level(100), pooled.level(100)],
    trend["projected_levels"].level,
    rain["idf"].depth,
    pooled["pooling"].alone,
    region.growth_curve("gev").ppf([0.9, 0.99]),
]
print(json.dumps([float(number) for part in numbers for number in part]))

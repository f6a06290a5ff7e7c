# Rainfall depth, duration and frequency. An hourly record would allow durations such as 1h.
sites: config/sites.csv
durations: [1d, 2d, 3d, 5d, 10d]
return_periods_years: [2, 10, 25, 50, 100]
recurrence_intervals_years: [1]

"""Log-Pearson III by Bulletin 17C (England et al. 2018), as PeakFQ 7.4 to 8.1 computes it.

Values are logarithms to base 10 throughout. A `moments` array has mean, variance and skew in its
last axis.
"""

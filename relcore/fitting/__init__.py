"""Estimators, the choice of threshold, and draws from the posterior of a fit."""

"""Tests of a study's assumptions, and the verdicts that they lead to."""

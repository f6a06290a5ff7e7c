"""What a study's models come to: comparisons, doubts, the headline, structures and regions."""

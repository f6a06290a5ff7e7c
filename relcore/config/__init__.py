"""What users write: settings, the list of sites, and scenarios."""

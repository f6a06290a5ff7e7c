"""What is known of one site: its settings, its adjusted record and the samples drawn from it."""

"""What the subcommands of `relcore` do."""

"""The `holderopt-iho` command. Each subcommand makes an `Answer`, which `output` shows."""

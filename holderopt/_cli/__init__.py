"""The `holderopt` command."""

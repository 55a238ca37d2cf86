"""The subcommands of `shuttle-engine`."""

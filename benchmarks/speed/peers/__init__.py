"""The other tools. Each script here runs in an environment of its own, without favarcast."""

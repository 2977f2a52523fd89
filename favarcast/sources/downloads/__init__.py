"""Sources on the web: their names and addresses, the transfer, and the cache."""

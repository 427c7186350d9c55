"""The one path of every simulation: its division into shards, its kept stores, and their join."""

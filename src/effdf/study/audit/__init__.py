"""The published numbers and our simulations, each held against the exact values."""

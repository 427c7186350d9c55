"""The published numbers and claims, held against the results of the studies."""

LIMIT = 4  # standard deviations; a sound paper then keeps all its numbers 98 times in 100

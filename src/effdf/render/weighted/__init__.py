"""The table and the figure of the weighted designs."""

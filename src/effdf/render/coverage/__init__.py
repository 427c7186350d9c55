"""The tables and the figure of the coverage study."""

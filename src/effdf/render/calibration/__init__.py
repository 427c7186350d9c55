"""The tables and figures on the method `calibrated`."""

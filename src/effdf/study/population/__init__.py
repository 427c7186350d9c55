"""How often each method's interval covers, in samples that are drawn from a real population."""

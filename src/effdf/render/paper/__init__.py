"""The paper's tables, figures and examples."""

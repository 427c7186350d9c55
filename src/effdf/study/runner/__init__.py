"""Running one script of the workflow, and knowing when its code has changed."""

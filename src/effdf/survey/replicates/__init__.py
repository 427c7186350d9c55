"""How a design moves the weights: from strata and units, or from columns of replicate weights.

To add a kind of design, implement `interface.Replicates`, and make it in `separate_samples`.
Of the other sub-packages of `survey`, it may import `checks`.
"""

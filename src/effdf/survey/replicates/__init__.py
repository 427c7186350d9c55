"""How a design moves the weights: from strata and units, or from columns of replicate weights.

To add a kind of design, implement `interface.Replicates`, and make it in `separate_samples`.
A new named method for replicate weights needs only its factors in `inference.replication_designs`,
its pattern in `checks`, and its name in the command's help.

Of the other sub-packages of `survey`, it may import `checks`.
"""

"""Whether the replicate weights fit the stated design, and which design they do fit.

To add a check, write it in `weight_contradictions`. The modules `weight_profile` and
`weight_evidence` only summarise the weights for it.

It may import none of the other sub-packages of `survey`.
"""

"""Whether the replicate weights fit the stated design, and which design they do fit.

It may import none of the other sub-packages of `survey`.
"""

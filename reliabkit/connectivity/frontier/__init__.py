"""The frontier method: the decomposition of Suh and Choi, applied at every link.

`reduction` turns a network into a circuit of series gates, parallel gates and irreducible
blocks. For each block, `ordering` picks the order of its nodes, `steps` spells that out, and
`sweep` takes the `states` of the frontier through the steps, with `kernels` once they are many.
`evaluation` pushes probabilities through the result.
"""

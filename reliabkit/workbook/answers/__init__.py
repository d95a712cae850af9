"""The key to the exercises: one module a notebook, each answer computed a second way."""

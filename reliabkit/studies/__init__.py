"""A question about a user's files: read them, run the model, and return the result with its basis.

A command only parses flags into a study's arguments, and `reliabkit.report` only puts what a study
returns into words. Everything that decides what a file means for a question is here.

- `connection` asks whether terminals stay connected, and who loses supply at one moment.
- `outages` asks how often and for how long.
- `earthquake` asks who loses supply in one. `placing` and `breaking` prepare its inputs.

They share `basis`, the assumptions that travel with a result; `columns`, which accounts for every
column of every file; and `customers`, which settles the sources and the demands.
"""

"""Readers: they turn a user's files into graphs and tables.

A file gives the right network, or an error that names the cause. Whatever a reader drops, merges
or assumes is reported through `notes`, and what it made of each column through `headings`. The
user's guide is ``docs/formats.md``.

**Reading a network.** `network.read_network` is the entry point, and runs these stages:

1. `formats.registry` detects the format, and `files` checks the size and decodes the text.
2. The format's reader returns a `listing.Listing`: the nodes and links as the file lists them.
   That is `tables.links` for CSV, TSV and xlsx, `gis.lines` for a layer, or a module of `formats`.
3. `tables.nodes` reads the table of nodes, if there is one.
4. `agreement` brings the files into one set of units, and `placing` into one coordinate system.
5. `closed` drops the links that are out of service, and `tables.service` recognises them.
6. `lengths` and `probabilities` give each link its p and q.
7. `direction` makes the links one-way or two-way, and `network` builds the graph.

**Reading a table.** In `tables`, `table.read_table` serves every kind of table. `header` finds the
row that `wanted` recognises as a header, and `rows` drops the rows that are not data. The result is
a `Table` of text, whose cells `cells` parses on demand.

**Known columns.** `tables.columns.KNOWN` lists each with its aliases and units, and `Table.find`
looks one up. `row_units` moves a unit that is stated row by row into the heading. `quantities` then
gives the models one name and one unit for each, and `named` does so for a column that a flag names.
Code that uses a column says so with `Table.mark`. A column with no mark is reported as unread.

**Other results.** `roads`, `assets`, `grids`, `devices`, `fragility` and `needs` share the parsers
above, but do not go through a `Listing`.

**Adding a format.** Write a function ``(path, options) -> Listing``, and add it to `_FORMATS` and
`_READERS` in `formats.registry`, and to `_SIGNATURES` if its content is recognisable. Stages 3 to 7
then apply to it unchanged.
"""

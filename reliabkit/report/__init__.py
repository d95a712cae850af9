"""A study in; sentences, tables, figures, JSON and GeoJSON out.

A command hands what one of `reliabkit.studies` returns to one of the modules here. That module
returns a `blocks.Report`, which is plain data. `page.write_report` saves any report as a web
page with its files, and `workbook.report.show_report` shows any report in a notebook.

The reports are `terminals`, `supply`, `outages` and `earthquake`. Each has one function that
returns the `Report`, and `as_text` and `as_json` for a terminal, which the last two keep in their
`_summary`. `reliabkit.plots` is imported only inside functions, so that printing an answer does not
wait for matplotlib. They share `wording`, `columns`, `tables`, `maps` and `geojson`.
"""

"""Files in, graphs and tables out."""

"""Tables: their cells and headers, the known columns and their units, and links and nodes."""

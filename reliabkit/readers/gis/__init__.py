"""GIS layers: opening and projecting them, and snapping and splitting their lines into links."""

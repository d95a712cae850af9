"""Formats with a grammar of their own: EPANET, MATPOWER, TNTP, GraphML, GML and ShakeMap."""

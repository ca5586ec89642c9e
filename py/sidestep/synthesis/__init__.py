"""GR(1) synthesis: from a specification to a controller."""

"""The settings' sections, the clearances derived from them, and the parts that they can name."""

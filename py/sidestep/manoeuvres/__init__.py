"""Manoeuvre automata: their descriptions, the scenarios that they are checked in, and pictures."""

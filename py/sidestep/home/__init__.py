"""The one owner of the files that describe a home: its map, and the places on it."""

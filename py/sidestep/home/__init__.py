"""The one owner of the files that describe a home: its map, places, dock, rounds and history."""

"""What every other package may use: errors, checked data, files, tables and poses."""

"""What a table means, by one rule for files and frames: its ends or its matrix, and the rows to keep."""

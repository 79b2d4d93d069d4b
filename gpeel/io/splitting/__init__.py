"""Reading, step 3: from delimited text to a table of cells."""

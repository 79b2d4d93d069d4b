"""Reading, step 2: telling the format, and a parser for each. Those of tables go on to steps 3 and 4."""

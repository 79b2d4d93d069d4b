"""One file or folder for each method. A method says what its items are and which structure lists their instances."""

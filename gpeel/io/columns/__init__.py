"""Reading, step 4: which columns of a table hold the edges, and what their cells mean."""

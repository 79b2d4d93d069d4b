"""Reading, step 1: from a path or stream to plain bytes, and from those to UTF-8."""

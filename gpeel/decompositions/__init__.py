"""Each decomposition says what its items are and how to list their instances; the engine does the rest."""

"""Words: how text is analysed, how a typed search is read, and what counts as a match."""

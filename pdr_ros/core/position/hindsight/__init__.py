"""Places a finished walk from its log, as it was streamed or with all that came later."""

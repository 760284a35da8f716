"""Text as people save it: lines, cells, numbers, times and the meaning of headers."""

"""Generated drawings of the real buildings, in styles that `pdr plan` is measured on."""
